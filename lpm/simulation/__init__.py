"""Sampling, simulation and guaranteed bounds. The methods of `System` do the work; these are their results."""

from lpm.simulation.bounds import Bounds, Interval
from lpm.simulation.dynamic import FirstFailure, Simulation
from lpm.simulation.intervals import Estimate
from lpm.simulation.static import Sampled
from lpm.simulation.uncertainty import Uncertainty

__all__ = ["Bounds", "Estimate", "FirstFailure", "Interval", "Sampled", "Simulation", "Uncertainty"]
