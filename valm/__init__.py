"""Probability-algebraic modelling: many-state components and their composition trees.

>>> import valm
>>> a, b = valm.Component("A", [0.5, 0.3, 0.2]), valm.Component("B", [0.6, 0.1, 0.3])
>>> c = valm.Component("C", [0.25, 0.5, 0.25])
>>> valm.MIN(valm.MAX(a, b), valm.MAX(a, c)).distribution()
array([0.35, 0.39, 0.26])
"""

from lpm.errors import Error, LimitError, ModelError
from valm import templates
from valm.comparison import compare, outcomes
from valm.control import Moment
from valm.conversion import from_system
from valm.decision import Decision, decide, pareto
from valm.devices import Coupling
from valm.flow import max_flow
from valm.history import History
from valm.inverse import Solution
from valm.library import CAPACITY_SUM, DIFF, K_OF_N, MAX, MIN, MIX, SUM
from valm.multipole import poles
from valm.operation import Operation
from valm.rule import Rule
from valm.tree import Component, Tree
from valm.wear import Repair, Wear

__all__ = [
    "CAPACITY_SUM",
    "DIFF",
    "K_OF_N",
    "MAX",
    "MIN",
    "MIX",
    "SUM",
    "Component",
    "Coupling",
    "Decision",
    "Error",
    "History",
    "LimitError",
    "ModelError",
    "Moment",
    "Operation",
    "Repair",
    "Rule",
    "Solution",
    "Tree",
    "Wear",
    "compare",
    "decide",
    "from_system",
    "max_flow",
    "outcomes",
    "pareto",
    "poles",
    "templates",
]
