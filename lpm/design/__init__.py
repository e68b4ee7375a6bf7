"""The best choice of equipment: what to build for a budget, or the cheapest way to reach a reliability."""

from lpm.design.options import Continuous, CostLaw, Option, Redundancy

__all__ = ["Continuous", "CostLaw", "Option", "Redundancy"]
