"""T-LSR on real switches."""

from tests.lab.driver import wait_for
from topologies import load


def agreed(net, switches):
    views = [net.show("flooding", name) for name in switches]
    [(leader, epoch, mode)] = {(view["leader"], view["epoch"], view["mode"]) for view in views}
    assert mode == "T"
    assert sum(len(view["links"]) for view in views) == 2 * (len(switches) - 1)
    return leader, epoch


def test_tree_floods_and_elections_with_a_cta_of_two_frames(lab):
    topology = load("random:18,4")
    switches, edge = [node.id for node in topology.nodes], topology.edges[0]
    net = lab("random:18,4", "--scheme", "t-lsr")
    leader, epoch = agreed(net, switches)
    assert leader == "s18"

    cost = net.run(f"cost {edge.source} {edge.target} 50", "converge")
    assert (cost["lsas"], cost["lsa_copies"]) == (1, 17)

    net.run(f"link s1 {net.show('flooding', 's1')['parent']} down", "converge", "check")
    assert agreed(net, switches) > (leader, epoch)

    net.run("switch s18 stop", "converge", "check")
    assert agreed(net, switches[:-1])[0] == "s17"


def test_ctas_keep_lsas_alive_that_nobody_refreshes(lab):
    net = lab("ring:4", "--scheme", "t-lsr", "--refresh", "2")

    def ctas():
        return net.show("counters", "s2")["received"]["Cta"]

    before = ctas()
    wait_for(lambda: ctas() >= before + 4)

    assert net.run("converge")["lsas"] == 0
    net.run("check")
