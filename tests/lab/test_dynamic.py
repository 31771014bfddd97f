"""Dynamic flooding on real switches. In `leafspine:4,8`, s1 to s4 are the spines."""

import re

import pytest


def links(net, switch):
    return net.show("flooding", switch)["links"]


def test_a_fabric_floods_through_groups_and_survives_its_three_worst_losses(lab):
    net = lab("leafspine:4,8", "--scheme", "dynamic")
    shown = net.show("flooding", "s1")
    assert (shown["leader"], shown["topology"]["edge_count"]) == ("s12", 16)
    groups = re.findall(r"group_id=1,type=all,(\S+)", net.output("dpctl dump-groups"))
    assert sum(group.count("bucket=") for group in groups) == 2 * 16
    # A busy machine may add a retransmission. Plain flooding takes from 32 to 53 copies.
    costs = [net.run(f"cost s5 s1 {cost}", "converge")["lsa_copies"] for cost in (20, 30, 10)]
    assert 16 <= min(costs) <= 2 * 16 - 12 + 1

    first, second = links(net, "s5")
    net.run(f"link s5 {first} down", f"link s5 {second} down", "converge", "check")
    assert len(links(net, "s5")) == 2
    net.run(f"link s5 {first} up", f"link s5 {second} up")

    net.run("switch s12 stop", "converge", "check")
    assert net.show("leader", "s1")["leader"] == "s11"

    net.run("switch s1 stop", "converge", "check")
    assert net.show("flooding", "s2")["topology"]["routers"] == 10
    pings = net.run("pingall")
    assert pings["received"] >= 10 * 9


@pytest.mark.parametrize("daemon", ["frr", "bird"])
def test_a_peer_that_loses_its_flooding_links_is_caught_up(lab, daemon):
    net = lab("complete:5", "--scheme", "dynamic", "--control", "inband", "--peer", f"s5={daemon}")
    shown = net.show("flooding", "s1")
    assert (shown["leader"], shown["topology"]["routers"]) == ("s4", 5)

    lost = [a for a, b in shown["topology"]["edges"] if b == "s5"]
    net.run(*(f"link {switch} s5 down" for switch in lost), "cost s1 s2 30", "converge", "check")
