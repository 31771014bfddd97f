"""A host can neither take part in the protocol nor starve it."""

import json
import re

import pytest

from controller.wire.frames import ARP_REQUEST, Arp, Envelope, build_arp, build_frame, multicast_mac
from tests.lab.driver import wait_for
from tests.lab.frames import send_frames

HOST, HOST_MAC = 0x0A000164, 0x0600_0A00_0164
ROUTER, ROUTER_MAC = 0x0A000101, 0x0200_0A00_0101


@pytest.fixture(scope="module", params=["outofband", "inband"])
def net(module_lab, request):
    return module_lab("ring:3", "--scheme", "basic-saf", "--control", request.param)


def frames_to_controller(net):
    """From the host's port, after any meter."""
    meters = net.output("s1 ovs-ofctl -O OpenFlow13 meter-stats s1")
    offered = sum(map(int, re.findall(r"packet_in_count:(\d+)", meters)))
    return offered, offered - sum(map(int, re.findall(r"\d: packet_count:(\d+)", meters)))


def test_protocol_frames_from_a_host_die_in_its_switch(net, tmp_path):
    flows = net.output("s1 ovs-ofctl -O OpenFlow13 dump-flows s1")
    tag, tree = re.search(r"dl_vlan=(\d+),dl_dst=([\w:]+)", flows).groups()
    all_routers, neighbor, far_host = 0xE0000005, 0xAC100002, 0x0A000264
    envelopes = [
        Envelope(multicast_mac(all_routers), HOST_MAC, HOST, all_routers),
        Envelope(int(tree.replace(":", ""), 16), HOST_MAC, HOST, all_routers, 64, int(tag)),
        *(Envelope(ROUTER_MAC, HOST_MAC, HOST, to, 64) for to in (ROUTER, neighbor, far_host)),
    ]
    body = bytes([2, 4, 0, 28]) + bytes(24)
    frames = [build_frame(envelope, kind, body) for envelope in envelopes for kind in (89, 253)]
    net.run("converge")
    dropped = net.show("counters", "s1")["dropped"]

    send_frames(net, tmp_path, "h1-eth0", frames * 5)

    cost = net.run("converge")
    assert (cost["packets"], cost["controller_packets"]) == (0, 0)
    assert net.show("counters", "s1")["dropped"] == dropped
    guards = re.findall(
        r"n_packets=(\d+).*nw_proto=(?:89|253) actions=drop",
        net.output("s1 ovs-ofctl dump-flows s1 in_port=1"),
    )
    assert sum(map(int, guards)) == 5 * len(frames)


def packets(net, host, direction):
    interfaces = json.loads(net.output(f"{host} ip -json -stats link show {host}-eth0"))
    return interfaces[0]["stats64"][direction]["packets"]


def test_floods_of_arp_igmp_and_iperf_are_held_back_and_drop_no_adjacency(net, tmp_path):
    group = 0xEF010101
    frames = [
        build_arp(Arp(ARP_REQUEST, HOST_MAC, HOST, 0xFFFF_FFFF_FFFF, ROUTER)),
        build_frame(
            Envelope(multicast_mac(group), HOST_MAC, HOST, group),
            2,
            bytes.fromhex("1600f9fcef010101"),
        ),
    ]

    net.run("join h1 239.1.1.1")

    # UDP does not back off. Both floods last longer than the dead interval.
    for near, far in (("h2", "h3"), ("h3", "h2")):
        net.run(f"{far} timeout 5.5 iperf -u -s >/dev/null 2>&1 &")
        wait_for(lambda host=far: ":5001" in net.output(f"{host} ss -uln"))
        net.run(f"{near} timeout 7 iperf -u -b 10G -t 5 --no-udp-fin -c {far} >/dev/null 2>&1 &")
    send_frames(net, tmp_path, "h1-eth0", frames * 5, seconds=5)
    net.run("h2 wait", "h3 wait")

    offered, passed = frames_to_controller(net)
    assert 0 < passed < offered / 2
    assert 1000 < packets(net, "h3", "rx") < packets(net, "h2", "tx")
    net.run("converge", "check", "pingall")
    for switch in ("s1", "s2", "s3"):
        assert "adjacencies_down" not in net.show("counters", switch)
