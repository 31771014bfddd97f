"""Basic SAF on real group tables."""

import re

import pytest

SWITCHES = [f"s{number}" for number in range(1, 15)]
#: A storm makes thousands of frames a second, and never lets `converge` end.
NO_STORM = 3_000
TREE_FRAMES = "ether daddr & ff:ff:00:00:00:00 == 03:53:00:00:00:00"


@pytest.fixture(scope="module")
def net(module_lab):
    return module_lab("nsfnet", "--scheme", "basic-saf")


def through_tree_groups(net):
    """The frames that each switch's tree group has replicated."""
    counts = re.findall(r"group_id=1,.*?packet_count=(\d+)", net.output("dpctl dump-group-stats"))
    assert len(counts) == len(SWITCHES)
    return list(map(int, counts))


def cost_seen(net, switch):
    (lsa,) = (x for x in net.show("lsdb", switch) if x["type"] == 1 and x["id"] == "s1")
    return {link["neighbor"]: link["cost"] for link in lsa["links"]}["s2"]


def test_an_lsa_passes_once_through_the_group_of_every_switch(net):
    assert net.output("dpctl dump-groups").count("group_id=1,type=all") == 14
    before = through_tree_groups(net)

    assert net.run("cost s1 s2 50", "converge")["lsas"] == 1

    assert through_tree_groups(net) == [count + 1 for count in before]


def test_an_lsa_reaches_every_controller_when_tree_frames_are_dropped(net):
    for link in net.show("neighbors", "s1"):
        hook = f"type filter hook egress device s1-ctl{link['port']} priority 0"
        chain = f"chain c{link['port']} {{ {hook}; {TREE_FRAMES} drop; }}"
        assert net.run(f"s1 nft 'table netdev test {{ {chain}; }}'") == {"output": "", "status": 0}
    before = through_tree_groups(net)

    net.run("cost s1 s2 60", "converge", "s1 nft delete table netdev test")

    assert through_tree_groups(net)[1:] == before[1:]
    assert {cost_seen(net, switch) for switch in SWITCHES} == {60}


def test_the_tree_outlives_its_core(net):
    core = net.show("leader", "s1")["leader"]

    assert net.run(f"switch {core} stop", "converge")["packets"] < NO_STORM
    assert net.run("check")["routers"] == 13
    assert net.show("leader", "s1")["leader"] not in (core, None)

    assert net.run(f"switch {core} start", "converge")["packets"] < NO_STORM
    assert net.run("check", "pingall")["received"] == 182


def test_a_split_network_heals(net):
    for state, parts, replies in (("down", 2, 3 * 2 + 11 * 10), ("up", 1, 182)):
        net.run(*(f"link {link} {state}" for link in ("s1 s4", "s2 s5", "s3 s6")))

        assert net.run("converge")["packets"] < NO_STORM
        assert net.run("check")["parts"] == parts
        assert net.run("pingall")["received"] == replies


def test_a_controller_that_is_killed_and_restarted_causes_no_openflow_error(net):
    net.run("controller s6 stop", "controller s6 start", "converge", "check")

    assert net.run("pingall")["received"] == 182
    assert "error reply" not in net.output("sh cat /run/floodlab/s6/ovs-vswitchd.log")
    assert "OpenFlow error" not in net.stderr()
