"""Pictures, the display of models in notebooks, and the report.

Every `plot_` function draws on `ax=`, or on a new figure of a fitting size, and returns the Matplotlib Axes.
"""

from typing import TYPE_CHECKING, Any

from lpm.lazy_names import look_up

if TYPE_CHECKING:
    from lpm.views.charts import plot_front, plot_importance, plot_mesh_limits, plot_path_counts, plot_poles
    from lpm.views.curves import plot_curves, plot_states
    from lpm.views.diagrams import plot_diagram
    from lpm.views.networks import plot_network
    from lpm.views.reporting import report
    from lpm.views.schemes import plot_scheme
    from lpm.views.trees import plot_fault_tree, plot_tree

# These are imported on first use, so that showing a formula does not load Matplotlib.
_HOMES = {
    "plot_curves": "curves",
    "plot_diagram": "diagrams",
    "plot_fault_tree": "trees",
    "plot_front": "charts",
    "plot_importance": "charts",
    "plot_mesh_limits": "charts",
    "plot_network": "networks",
    "plot_path_counts": "charts",
    "plot_poles": "charts",
    "plot_scheme": "schemes",
    "plot_states": "curves",
    "plot_tree": "trees",
    "report": "reporting",
}

__all__ = [
    "plot_curves",
    "plot_diagram",
    "plot_fault_tree",
    "plot_front",
    "plot_importance",
    "plot_mesh_limits",
    "plot_network",
    "plot_path_counts",
    "plot_poles",
    "plot_scheme",
    "plot_states",
    "plot_tree",
    "report",
]


def __getattr__(name: str) -> Any:
    return look_up(__name__, _HOMES, name)


def __dir__() -> list[str]:
    return __all__
