from random import Random

import networkx as nx
import pytest

from controller.flooding.source_saf.forest import Forest, Place
from controller.flooding.source_saf.graph import Change, Graph, link_weight


def places_by_networkx(routers, weights):
    graph = nx.Graph()
    graph.add_nodes_from(routers)
    graph.add_weighted_edges_from((a, b, weight) for (a, b), weight in weights.items())
    places = {}
    for origin in routers:
        paths = nx.single_source_dijkstra_path(graph, origin)
        parents = {router: path[-2] for router, path in paths.items() if router != origin}
        for router, path in paths.items():
            children = tuple(sorted(far for far in parents if parents[far] == router))
            places[router, origin] = Place(parents.get(router), len(path) - 1, children)
    return places


@pytest.mark.parametrize("seed", range(12))
def test_each_place_follows_networkx_through_cuts_mends_and_new_delays(seed):
    rng = Random(seed)
    routers = sorted(rng.sample(range(1, 1000), 12))
    pairs = rng.sample([(a, b) for a in routers for b in routers if a < b], 22)
    longest = rng.choice((0, 3, 100))
    weights = {pair: link_weight(*pair, rng.randint(0, longest)) for pair in pairs}
    graph = Graph.of(routers, weights)
    forests = {router: Forest.of(graph, router) for router in routers}

    for _ in range(12):
        changes = []
        for a, b in sorted(rng.sample(pairs, rng.randint(1, 4))):
            old = weights.pop((a, b), 0)
            if rng.random() < 0.5:
                weights[a, b] = link_weight(a, b, rng.randint(0, longest))
            if old != (new := weights.get((a, b), 0)):
                changes.append(Change(routers.index(a), routers.index(b), old, new))
        expected = places_by_networkx(routers, weights)
        for router, before in forests.items():
            forest, moved = before.after(tuple(changes))
            forests[router] = forest
            places = {origin: forest.place(origin) for origin in routers}
            assert places == {origin: expected.get((router, origin)) for origin in routers}
            assert {each for each in routers if places[each] != before.place(each)} <= set(moved)
            sets = [place.children for place in places.values() if place and place.children]
            assert sorted(forest.child_sets().elements()) == sorted(sets)


@pytest.mark.parametrize("seed", range(6))
def test_the_loss_of_a_link_that_no_near_path_uses_moves_no_place(seed):
    rng = Random(seed)
    routers = list(range(1, 21))
    pairs = rng.sample([(a, b) for a in routers for b in routers if a < b], 36)
    weights = {pair: link_weight(*pair, rng.randint(0, 9)) for pair in pairs}
    lost = min(pairs, key=weights.get)
    before = places_by_networkx(routers, weights)
    after = places_by_networkx(routers, {pair: weights[pair] for pair in pairs if pair != lost})
    graph = Graph.of(routers, weights)

    spared = [each for each in before if not Forest.of(graph, each[0]).uses(lost, each[1])[0]]

    assert len(before) / 3 < len(spared) < len(before)
    assert [after.get(each) for each in spared] == [before[each] for each in spared]


def test_a_cut_costs_a_router_less_than_one_search():
    spines, leaves = range(1, 9), range(9, 25)
    weights = {(a, b): link_weight(a, b, 1) for a in spines for b in leaves}
    graph = Graph.of([*spines, *leaves], weights)
    cut = (Change(0, 8, weights[1, 9], 0),)

    steps = [Forest.of(graph, router).after(cut)[0].steps for router in graph.routers]

    assert sum(steps) / len(steps) < graph.search(0).steps == 2 * len(weights)


def test_a_router_that_is_not_in_the_graph_stands_in_no_tree():
    forest = Forest.of(Graph.of([1, 2], {(1, 2): link_weight(1, 2, 0)}), 3)

    assert [forest.place(origin) for origin in (1, 2, 3)] == [None] * 3
    assert not forest.child_sets()
