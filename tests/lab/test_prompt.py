import json
import os
import pty
import select
import subprocess

import pytest

from tests.lab.driver import CHECKOUT, FLOODLAB, wait_for


@pytest.fixture(scope="module")
def net(module_lab):
    return module_lab("ring:3", "--scheme", "ospf")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pingal", "did you mean 'pingall'?"),
        ("link s1 s9 down", "unknown switch 's9'"),
        ("link h1 s2 down", "no link joins h1 and s2"),
        ("link h1 s1 off", "link h1 s1 down|up"),
        ("h1", "enter a command"),
        ("h1 echo 'open", "h1 cannot run that"),
        ("h1 exit", "would end the shell of h1"),
        ("iperf h1 s2", "unknown host 's2'"),
        ("dpctl", "usage"),
        ("x nowhere", "x failed"),
        ("px raise SystemExit", "px failed"),
        ("source /no/such/file", "cannot read /no/such/file"),
    ],
)
def test_a_mistake_gets_one_line_and_the_lab_goes_on(net, line, cause):
    step = net.execute(line)

    assert not step["ok"]
    assert cause in step["result"]["error"]
    assert "\n" not in step["result"]["error"]
    assert net.run("h1 ping -c1 h2")["status"] == 0


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("nodes", "h1 h2 h3 s1 s2 s3"),
        ("net", "s1-ctl2:s2-ctl2"),
        ("links", "h1-eth0<->s1-eth1 (OK OK)"),
        ("dump", "h2-eth0:10.0.2.100"),
        ("ports", "s1-ctl2:10002"),
        ("pingpair", "0% dropped"),
        ("py h3.IP()", "10.0.3.100"),
        ("h1 echo 'a # b' h2", "a # b 10.0.2.100"),
        ("s2 ovs-vsctl list-br", "s2"),
        ("sh ovs-ofctl dump-flows s3", "nw_dst=10.0.1.0/24"),
        ("dpctl dump-groups", "group_id="),
        ("time show routes s1", "Elapsed time"),
    ],
)
def test_mininet_commands(net, line, printed):
    assert printed in net.output(line)


def test_a_hosts_link_can_be_cut(net):
    net.run("link s3 h3 down")
    assert net.execute("pingall")["result"]["received"] == 2

    net.run("link s3 h3 up")
    wait_for(lambda: net.execute("pingall")["ok"])


def test_source_runs_our_commands_and_mininets(net, tmp_path):
    (tmp_path / "commands").write_text("cost s1 s2 15\nconverge  # wait\nh1 echo done\n")

    assert "Converged" in net.output(f"source {tmp_path}/commands")
    assert net.show("routes", "s1")["s2"]["cost"] == 15


def test_the_lab_tells_of_a_dead_controller_and_gives_it_a_new_one(net):
    net.run("sh kill -9 $(cat /proc/[0-9]*/stat | awk '$2 == \"(ctl-s2)\" {print $1}')")

    assert "the controller of s2 has died" in net.execute("converge")["result"]["error"]
    net.run("controller s2 stop", "controller s2 start", "converge", "check")


@pytest.mark.lab
def test_the_example_script_prints_only_json_and_fails_with_its_check():
    commands = "sh echo noise\nh1 cat </dev/null\nlink s1 s3 down\ns1 ovs-ofctl del-flows s1\n"
    done = subprocess.run(
        ["python3", "topologies/leafspine.py", "--json"],
        input=commands + "controller s1 stop\nconverge 0\n",
        cwd=CHECKOUT,
        capture_output=True,
        text=True,
    )

    document = json.loads(done.stdout)
    assert (document["mode"], document["topology"]) == ("lab", "leafspine")
    assert [step["ok"] for step in document["steps"]] == [True] * 5 + [False]
    assert done.returncode == 1


@pytest.mark.lab
def test_a_terminal_gets_progress_completion_help_and_ctrl_c(tmp_path):
    terminal, far_end = pty.openpty()
    screen = bytearray()

    def converse(keys, expected):
        def appeared():
            while select.select([terminal], [], [], 0)[0]:
                screen.extend(os.read(terminal, 4096))
            return expected.encode() in screen

        screen.clear()
        os.write(terminal, keys.encode())
        wait_for(appeared, 60)

    command = ["setsid", "--ctty", *FLOODLAB, "run", "ring:3"]
    env = os.environ | {"HOME": str(tmp_path), "TERM": "xterm"}
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), far_end)
    run = subprocess.Popen(command, cwd=CHECKOUT, env=env, **streams)
    try:
        converse("", "mininet> ")
        assert b"Starting switches" in screen
        assert b"link s1 s2 down" in screen
        converse("sho\trou\ts1\n", "via")
        converse("help\n", "Mininet's commands work too")
        converse("h1 ping -c 100 h2\n", "icmp_seq=1")
        converse("\x03", "mininet> ")
        converse("time sh echo $((6 * 7)); exec sleep 100\n", "42")
        converse("\x03", "mininet> ")
        converse("nonsense\npingall\n", "(6/6 received)")
        converse("check\n", "Check passed")
        os.write(terminal, b"exit\n")
        assert run.wait(30) == 0
    finally:
        run.kill()
        os.close(terminal)
        os.close(far_end)
