"""Networks: terminals, poles, meshes and path counts."""

from typing import TYPE_CHECKING, Any

from lpm.lazy_names import look_up
from lpm.network.network import Network
from lpm.network.parts import Link, Node

if TYPE_CHECKING:
    from lpm.network.bounds import esary_proschan, path_bound
    from lpm.network.bracket import Bracket
    from lpm.network.mesh import Mesh, figure_limits
    from lpm.network.multipole import Multipole, compare
    from lpm.network.path_counts import PathCounts, PathEstimate
    from lpm.network.poles import Poles
    from lpm.network.ranks import rank_nodes, rank_paths

# These are imported on first use, so that solving a network starts quickly.
_HOMES = {
    "Bracket": "bracket",
    "Mesh": "mesh",
    "Multipole": "multipole",
    "PathCounts": "path_counts",
    "PathEstimate": "path_counts",
    "Poles": "poles",
    "compare": "multipole",
    "esary_proschan": "bounds",
    "figure_limits": "mesh",
    "path_bound": "bounds",
    "rank_nodes": "ranks",
    "rank_paths": "ranks",
}

__all__ = [
    "Bracket",
    "Link",
    "Mesh",
    "Multipole",
    "Network",
    "Node",
    "PathCounts",
    "PathEstimate",
    "Poles",
    "compare",
    "esary_proschan",
    "figure_limits",
    "path_bound",
    "rank_nodes",
    "rank_paths",
]


def __getattr__(name: str) -> Any:
    return look_up(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__
