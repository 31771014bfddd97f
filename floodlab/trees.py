"""What a multicast tree algorithm of your own needs. docs/multicast.md describes it."""

from controller.multicast.gmc.algorithms import Tree, algorithm, shared_tree
from controller.multicast.graph import Graph, branches, search

__all__ = ["Graph", "Tree", "algorithm", "branches", "search", "shared_tree"]
