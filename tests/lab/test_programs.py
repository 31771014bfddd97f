"""When a daemon counts as started."""

import os
import socket
import sys

import pytest

from floodlab.errors import MachineError
from floodlab.lab.programs import Daemon

pytestmark = pytest.mark.lab

BIND = "import socket, sys; s = socket.socket(socket.AF_UNIX); s.bind(sys.argv[1]); "


@pytest.fixture
def start(tmp_path):
    started = []

    def daemon(then):
        command = [sys.executable, "-c", BIND + then, str(tmp_path / "ctl")]
        started.append(Daemon(command, os.getpid(), tmp_path / "log"))
        return started[-1]

    yield daemon
    for each in started:
        each.kill()


def test_a_daemon_that_binds_but_never_listens_has_not_started(start, tmp_path):
    daemon = start("sys.exit('no backlog')")

    with pytest.raises(MachineError, match="did not start: no backlog"):
        daemon.wait_until_listening(tmp_path / "ctl")


def test_a_started_daemon_takes_a_connection_at_once(start, tmp_path):
    daemon = start("sum(range(10**7)); s.listen(); s.accept()[0].send(b'hello')")

    daemon.wait_until_listening(tmp_path / "ctl")

    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(30)
        connection.connect(str(tmp_path / "ctl"))
        assert connection.recv(5) == b"hello"
