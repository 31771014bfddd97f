from tests.lab.driver import wait_for


def test_the_switches_alone_take_traffic_round_each_cut_of_nsfnet(lab):
    net = lab("nsfnet", "--scheme", "ospf")
    switches = [f"s{number}" for number in range(1, 15)]
    links = [(a, row["neighbor"]) for a in switches for row in net.show("neighbors", a)]
    net.run(*(f"controller {switch} stop" for switch in switches))
    # Nobody is left to answer ARP.
    for number in range(1, 15):
        gateway = f"10.0.{number}.1 lladdr 02:00:0a:00:{number:02x}:01"
        net.run(f"h{number} ip neigh replace {gateway} dev h{number}-eth0")

    for a, b in (link for link in links if link[0] < link[1]):
        net.run(f"link {a} {b} down")
        assert wait_for(lambda: net.execute("pingall")["result"]["received"] == 182)
        net.run(f"link {a} {b} up")
