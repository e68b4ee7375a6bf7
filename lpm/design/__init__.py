"""The best choice of equipment: what to build for a budget, or the cheapest way to reach a reliability."""

from lpm.design.options import Continuous, CostLaw, Option, Redundancy
from lpm.design.questions import front, optimize
from lpm.design.result import Design

__all__ = ["Continuous", "CostLaw", "Design", "Option", "Redundancy", "front", "optimize"]
