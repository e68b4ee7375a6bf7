"""Functional integrity schemes, vertex by vertex."""

from lpm.scheme.scheme import Scheme
from lpm.scheme.vertex import Vertex

__all__ = ["Scheme", "Vertex"]
