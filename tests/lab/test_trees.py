"""HFTB, S-HFTB and TBRPF on real switches."""

import json
import subprocess

from tests.lab.driver import CHECKOUT, FLOODLAB


def break_tree(net):
    """Cut the link above the far corner of s1's tree."""
    parent = net.show("flooding", "s6")["trees"]["s1"]["parent"]
    net.run(f"link {parent} s6 down", "converge", "check")
    return parent


def decoded(capture):
    command = [*FLOODLAB, "decode", capture, "--json"]
    done = subprocess.run(command, cwd=CHECKOUT, check=True, capture_output=True)
    return json.loads(done.stdout)["packets"]


def test_hftb_uses_its_tree_and_is_stale_when_that_breaks(lab):
    net = lab("grid:2,3", "--scheme", "hftb")
    net.run("cost s1 s2 40", "converge")
    assert net.run("cost s1 s2 50", "converge")["lsa_copies"] == 5

    break_tree(net)
    net.run("cost s1 s2 60", "converge")

    assert not net.execute("check")["ok"]


def test_s_hftb_repairs_its_tree(lab):
    net = lab("grid:2,3", "--scheme", "s-hftb", "--qos-values", "2")
    assert net.run("cost s1 s2 50", "converge")["lsa_copies"] == 5

    lost = break_tree(net)
    net.run("qos s1 s2 2 900", "converge", "check")

    assert net.show("flooding", "s6")["trees"]["s1"]["parent"] not in (None, lost)
    assert {"from": "s1", "to": "s2", "values": [0, 900]} in net.show("qos", "s6")["links"]


def test_tbrpf_follows_a_cut_and_a_restart(lab, tmp_path):
    net = lab("grid:2,3", "--scheme", "tbrpf", "--pcap", tmp_path)
    assert net.run("cost s1 s2 50", "converge")["lsa_copies"] == 5

    break_tree(net)
    net.run("controller s1 stop", "controller s1 start", "converge", "check")

    assert net.run("cost s1 s2 60", "converge")["lsa_copies"] == 5
    assert net.run("pingall") == {"sent": 30, "received": 30}
    net.close()
    packets = decoded(tmp_path / "s1-s2.control.pcap")
    updates = [update for packet in packets for update in packet.get("updates", ())]
    assert any(each["source"] == "10.0.1.1" and each.get("cost") == 60 for each in updates)
