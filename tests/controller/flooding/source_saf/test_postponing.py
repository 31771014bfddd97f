"""What the lab's routers do while a busy machine keeps their chores back."""

from random import Random

import pytest

from controller.events import DoChores
from tests.controller.flooding.source_saf.tools import start, total, trees


def postponing(topology):
    network = start(topology)
    for router in network.world.routers.values():
        router.core.chores.kept_back = True
    return network


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("topology", ["nsfnet", "sndlib:germany50"])
def test_lsas_need_no_digest_while_trees_and_tables_are_postponed(topology, seed):
    network, rng = postponing(topology), Random(seed)

    for edge in rng.sample(network.plan.topology.edges, 6):
        order = rng.choice(("link {} {} down", "link {} {} down", "cost {} {} 77"))
        network.run(order.format(edge.source, edge.target), "converge")

    assert any(router.core.chores.waiting for router in network.world.routers.values())
    assert total(network, "lsas_repaired") == 0
    network.run("check")


def test_trees_wait_where_the_news_has_borrowed_whole_ones_and_then_catch_up():
    late, prompt = postponing("sndlib:germany50"), start("sndlib:germany50")
    before = trees(late)

    for network in (late, prompt):
        network.run("link s17 s20 down", "converge")
    assert trees(late) == before != trees(prompt)

    for router in late.world.routers.values():
        router.handle(DoChores(), late.world.now_us())
    assert trees(late) == trees(prompt)
