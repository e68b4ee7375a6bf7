"""Networks: terminals, poles, meshes and path counts."""

from lpm.network.network import Network
from lpm.network.parts import Link, Node

__all__ = ["Link", "Network", "Node"]
