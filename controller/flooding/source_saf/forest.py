"""One router's place in every origin's tree.

Its parent is its first hop towards the origin, and its children are the neighbours whose first hop
it is. So it needs the paths from itself and from each neighbour, and none from the origins.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import compress
from typing import NamedTuple

from controller.flooding.source_saf.graph import NOBODY, Change, Graph, Tree, delay_of


class Place(NamedTuple):
    """Where a router stands in one origin's tree, by router IDs."""

    #: None at the origin.
    parent: int | None
    depth: int
    children: tuple[int, ...]


class Forest:
    """The trees as one router sees them in one graph. It never changes once made."""

    def __init__(self, graph: Graph, router_id: int, trees: Mapping[int, Tree], steps: int) -> None:
        self.graph = graph
        self.router_id = router_id
        #: The links examined in making it.
        self.steps = steps
        self._here = graph.position.get(router_id, NOBODY)
        self._trees = trees
        #: For a link, each tree that takes it, with its end that is further from that tree's root.
        self._branches: dict[tuple[int, int], list[tuple[Tree, int]]] = {}
        self._first_hops = {
            graph.routers[root]: tree.first_hop
            for root, tree in sorted(trees.items())
            if root != self._here
        }

    @staticmethod
    def of(graph: Graph, router_id: int) -> "Forest":
        """The forest found from nothing. It is empty if the router is not in the graph."""
        searches = {root: graph.search(root) for root in _roots(graph, router_id)}
        trees = {root: search.tree for root, search in searches.items()}
        return Forest(graph, router_id, trees, sum(search.steps for search in searches.values()))

    def after(self, changes: tuple[Change, ...]) -> tuple["Forest", list[int]]:
        """The forest after some links change, and the origins in whose trees we may have moved."""
        graph, here = self.graph.after(changes), self._here
        trees, steps = {}, 0
        moved: set[int] = set()
        for root in _roots(graph, self.router_id):
            old = self._trees.get(root)
            search = graph.update(root, old, changes) if old else graph.search(root)
            trees[root] = search.tree
            steps += search.steps
            if root == here:
                moved.update(search.moved)
                continue
            hops = search.tree.first_hop
            moved.update(
                origin
                for origin in search.moved
                if (hops[origin] == here) != (old is not None and old.first_hop[origin] == here)
            )
        for root in self._trees.keys() - trees.keys():
            hops = self._trees[root].first_hop
            moved.update(origin for origin, hop in enumerate(hops) if hop == here)
        forest = Forest(graph, self.router_id, trees, steps)
        return forest, [graph.routers[origin] for origin in sorted(moved)]

    def has_link_to(self, router_id: int) -> bool:
        return router_id in self._first_hops

    def reaches(self, router_id: int) -> bool:
        """Whether that router and this one stand in each other's trees."""
        there = self.graph.position.get(router_id)
        if there is None or not self._trees:
            return False
        return there == self._here or self._trees[self._here].depth[there] > 0

    def place(self, origin: int) -> Place | None:
        """Our place in an origin's tree, or None if that tree does not reach us."""
        if not self.reaches(origin):
            return None
        here, there = self._here, self.graph.position[origin]
        own = self._trees[here]
        parent = None if there == here else self.graph.routers[own.first_hop[there]]
        children = tuple([far for far, hops in self._first_hops.items() if hops[there] == here])
        return Place(parent, own.depth[there], children)

    def uses(self, link: tuple[int, int], origin: int) -> tuple[bool, int]:
        """Whether a link lies between an origin and us or a neighbour, and the steps to find out.

        If not, its loss leaves our place in that origin's tree as it is.
        """
        position, steps = self.graph.position, 0
        if link not in self._branches:
            a, b = (position.get(end, NOBODY) for end in link)
            trees = () if NOBODY in (a, b) else self._trees.values()
            self._branches[link] = [
                (tree, far)
                for tree in trees
                for near, far in ((a, b), (b, a))
                if tree.parent[far] == near
            ]
            steps += len(trees)
        for tree, top in self._branches[link]:
            there = position.get(origin, NOBODY)
            while there not in (top, NOBODY):
                there = tree.parent[there]
                steps += 1
            if there == top:
                return True, steps
        return False, steps

    def stand_in(self, adjacent: Set[int], longest_delay: int) -> int | None:
        """If links that are lost have broken our tree, a close neighbour whose tree is whole."""
        here, routers = self._here, self.graph.routers
        links = self.graph.links[here]
        lost = [far for far in links if routers[far] not in adjacent]

        def whole(root: int) -> bool:
            parent = self._trees[root].parent
            return not any(parent[far] == here or parent[here] == far for far in lost)

        for root in () if whole(here) else sorted(links, key=links.__getitem__):
            close = delay_of(links[root]) <= longest_delay
            if close and self._trees[root].parent[here] == root and whole(root):
                return routers[root]
        return None

    def child_sets(self) -> Counter[tuple[int, ...]]:
        """Each set of children that we have in some tree, with the number of such trees."""
        columns = (map(self._here.__eq__, hops) for hops in self._first_hops.values())
        rows = Counter(zip(*columns, strict=True))
        return Counter(
            {
                tuple(compress(self._first_hops, row)): count
                for row, count in rows.items()
                if any(row)
            }
        )


def _roots(graph: Graph, router_id: int) -> Iterable[int]:
    here = graph.position.get(router_id)
    return () if here is None else (here, *graph.links[here])
