from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest

from controller.flooding.source_saf import tables
from controller.flooding.source_saf.messages import DelayProbe
from controller.switch.openflow import Output, ToGroup
from floodlab import CheckError, simulate
from floodlab.sim.model import MAX_SWITCHES
from tests.controller.flooding.saf.tools import mixed
from tests.controller.flooding.source_saf.tools import SCHEME, on_tree, start, total, trees
from tests.controller.tools import core, record, router_id


@pytest.mark.parametrize("model", ["frr", "huang", "flat"])
@pytest.mark.parametrize("topology", ["nsfnet", "leafspine:3,5"])
def test_a_cost_a_cut_and_a_mend_reach_each_router_once(topology, model):
    network = start(topology, model=model)
    others = len(network.plan.switches) - 1

    for edge in network.plan.topology.edges[::5]:
        link = f"{edge.source} {edge.target}"
        for command, lsas in ((f"cost {link} 77", 1), (f"link {link} down", 2)):
            cost = network.run(command, "converge")
            assert cost["lsas"] == lsas
            assert cost["lsa_copies"] == cost["packets"] == lsas * others
        assert network.run(f"link {link} up", "converge")["lsa_copies"] == 2 * others
    network.run("check")
    assert total(network, "lsas_repaired") == 0


def test_a_dead_switch_needs_no_digest_and_few_spare_copies():
    network = start("nsfnet")

    cost = network.run("switch s6 stop", "converge")

    assert cost["lsa_copies"] <= 1.15 * cost["lsas"] * 12
    assert total(network, "lsas_repaired") == 0
    network.run("check")


def test_links_that_come_up_together_leave_nothing_to_the_digests():
    network = simulate("sndlib:germany50", SCHEME, model="frr")
    network.run("switch s45 stop", "converge", "wait 2")

    network.run("switch s45 start", "converge")

    assert total(network, "lsas_repaired") == 0


def test_only_the_origins_controller_sends_a_change_of_cost():
    network = start("nsfnet")
    writers = set()
    network.world.watch_frames(lambda c: on_tree(network, "s3")(c) and writers.add(c.frame[6:12]))
    before = trees(network)

    network.run("cost s3 s1 60000", "converge")

    assert writers == {network.plan.configs["s3"].mac.to_bytes(6)}
    assert trees(network) == before


@pytest.mark.parametrize("begin", ["cold", "warm"])
def test_trees_follow_the_least_delay(begin):
    network = start("nsfnet", start=begin)
    graph = nx.Graph()
    for edge in network.plan.topology.edges:
        graph.add_edge(edge.source, edge.target, weight=edge.delay_us)
    places = trees(network)

    for origin, least_us in nx.all_pairs_dijkstra_path_length(graph):
        for switch in graph:
            path = [switch]
            while parent := places[path[-1]][origin]["parent"]:
                assert path[-1] in places[parent][origin]["children"]
                path.append(parent)
            assert (path[-1], len(path) - 1) == (origin, places[switch][origin]["depth"])
            # A round trip includes the controllers' time, and is rounded.
            assert nx.path_weight(graph, path, "weight") <= least_us[switch] + 200 * len(path)


def test_a_new_delay_is_found_by_packets_and_moves_the_trees():
    network = start("complete:3")
    assert trees(network)["s2"]["s1"]["parent"] == "s1"

    network.world.set_delay("s1", "s2", 20_000)
    cost = network.run("wait 14", "converge")

    assert cost["lsas"] == 1
    assert 40_000 <= network.show("flooding", "s2")["round_trips_us"]["s1"] <= 40_500
    assert trees(network)["s2"]["s1"]["parent"] == "s3"


def test_the_work_of_starting_is_not_taken_for_delay():
    network = start("leafspine:4,16", start="cold", slowdown=60)

    found_us = sorted(
        time_us
        for switch in network.plan.switches
        for time_us in network.show("flooding", switch)["round_trips_us"].values()
    )

    # At this slowdown, handling a probe and its echo takes 6 ms.
    assert len(found_us) == 64
    assert found_us[47] < 8000


def test_a_dense_network_is_probed_at_the_pace_of_a_larger_one():
    network = start("leafspine:8,16")
    probes = record(network, DelayProbe)

    network.world.set_delay("s1", "s9", 3_000)
    network.run("wait 14", "converge")

    # 128 links count as 64 routers, at 500 us each.
    gaps_us = [b.timestamp_us - a.timestamp_us for a, b in pairwise(probes)]
    assert len(probes) == 24 and min(gaps_us) > 32_000


def test_a_link_longer_than_the_first_timeout_is_measured():
    network = start("complete:3")

    network.world.set_delay("s1", "s2", 400_000)
    network.run("wait 14", "converge")

    assert 800_000 <= network.show("flooding", "s2")["round_trips_us"]["s1"] <= 800_500


@pytest.mark.parametrize("jitter_us", [300, 10_000])
def test_jitter_moves_no_tree(jitter_us):
    network = start("grid:2,3")
    before, rng = trees(network), network.plan.randomness("jitter", 0)
    least_us = network.plan.topology.edges[0].delay_us
    network.world.watch_frames(
        lambda c: network.world.set_delay(c.sender, c.receiver, least_us + rng.randrange(jitter_us))
    )

    assert network.run("wait 120", "converge")["lsas"] == 0
    assert trees(network) == before


def test_a_restart_moves_no_tree():
    network = start("nsfnet")
    before = trees(network)

    network.run("switch s14 stop", "converge", "switch s14 start", "converge", "check")

    assert trees(network) == before
    assert "DelayProbe" not in network.show("counters", "s14")["sent"]


def test_the_switch_of_a_dead_controller_goes_on_copying():
    network = start("grid:1,4")

    network.run("controller s2 stop", "cost s1 s2 9", "wait 0.01")

    assert core(network, "s4").database.costs[router_id(network, "s1")] == {
        router_id(network, "s2"): 9
    }


def test_a_controller_serves_the_children_that_its_switch_did_not():
    network = start("grid:1,4")
    switch = network.world.switches["s2"]
    held = switch.tables("scheme")
    switch.install(replace(held, on_demand=None))

    cost = network.run("cost s1 s2 9", "converge")

    assert cost["lsa_copies"] == cost["packets"] == 3
    assert cost["last_receipt_ms"] < 100


def test_plain_routers_get_every_lsa_and_split_no_flood():
    network = mixed("grid:3,3", SCHEME, plain=["s2", "s5"])

    assert network.show("flooding", "s4")["plain_neighbors"] == ["s5"]
    for command in ("cost s1 s4 9", "cost s5 s6 9", "link s7 s8 down", "cost s9 s6 7"):
        assert network.run(command, "converge")["last_receipt_ms"] < 100
        network.run("check")
    assert total(network, "lsas_repaired") == 0


def test_flows_name_their_ports_once_the_groups_run_out(monkeypatch):
    monkeypatch.setattr(tables, "GROUPS", range(1, 5))
    network = start("nsfnet")
    flows = [f for each in network.world.switches.values() for f in each.flows_beside_routes()]

    assert {Output, ToGroup} <= {type(flow.actions[1]) for flow in flows if flow.match.vlan}
    for switch, ends in network.plan.ends.items():
        assert network.run(f"cost {switch} {min(ends)} 99", "converge")["packets"] == 13


def test_the_tags_suffice_for_every_network_that_may_start():
    assert MAX_SWITCHES < tables.DEEPEST


def test_a_tree_may_be_deeper_than_any_hop_limit():
    network = start("grid:1,300", start="warm")

    cost = network.run("cost s1 s2 9", "converge")

    assert cost["packets"] == 299
    assert cost["busiest_controller_packets"] == 1


def stale_ring():
    """Each of three switches has taken the next for its child in the tree of s4."""
    network = simulate("complete:4", SCHEME)
    network.run("watch")
    ring = ["s1", "s2", "s3"]
    for before, switch, after in zip(ring[-1:] + ring, ring, ring[1:] + ring, strict=False):
        scheme = network.world.routers[switch].scheme
        place = tables.Place(router_id(network, before), 2, (router_id(network, after),))
        flow = scheme._tables.flows.flow(router_id(network, "s4"), place)
        held = network.world.switches[switch].tables("scheme")
        network.world.switches[switch].install(
            replace(held, section="stale", flows=(flow,), on_demand=None)
        )
    network.run("link s1 s2 down", "link s1 s2 up", "converge", "check")


def test_tables_that_disagree_form_no_cycle_thanks_to_the_tags(monkeypatch):
    stale_ring()

    set_vlan = tables.SetVlan
    monkeypatch.setattr(tables, "SetVlan", lambda tag: set_vlan(tag - 1))
    with pytest.raises(CheckError, match="form a cycle"):
        stale_ring()


def test_flows_made_on_demand_are_counted_as_if_all_were_made():
    network = start("nsfnet")
    held = {
        name: switch.tables("scheme").on_demand for name, switch in network.world.switches.items()
    }
    counts = []

    def count_writes(switch, new):
        differing = {flow.match.eth_dst for flow in {*held[switch]} ^ {*new.on_demand}}
        held[switch] = new.on_demand
        assert len(new.on_demand.by_address) == len([*new.on_demand])
        counts.append((new.on_demand.writes, len(differing)))

    network.world.watch_tables(count_writes)
    network.run("link s1 s2 down", "converge", "link s1 s2 up", "converge")

    assert counts
    assert all(declared == found < 14 for declared, found in counts)


def test_on_short_links_the_news_of_a_cut_borrows_a_whole_tree():
    network = start("leafspine:4,6", start="warm")
    edge = network.plan.topology.edges[0]
    writers = set()
    network.world.watch_frames(lambda c: c.frame[:2] == b"\x03\x54" and writers.add(c.frame[6:12]))

    cost = network.run(f"link {edge.source} {edge.target} down", "converge")

    assert cost["lsa_copies"] == 2 * 9
    # No controller but the two at the cut has sent a copy.
    assert len(writers) == 2
