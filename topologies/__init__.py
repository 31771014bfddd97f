"""Networks to run: the graph model, generators, file readers and runnable examples."""

from topologies.graphs import from_networkx, to_networkx
from topologies.loading import load
from topologies.model import Edge, Node, Topology, TopologyError

__all__ = ["Edge", "Node", "Topology", "TopologyError", "from_networkx", "load", "to_networkx"]
