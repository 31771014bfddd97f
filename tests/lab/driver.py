"""Drives `floodlab run --stream` as a user's program would."""

import json
import os
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
FLOODLAB = [sys.executable, "-m", "floodlab"]
ANSWER_TIMEOUT_S = 120


def wait_for(condition, timeout_s=20):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {timeout_s} s: {condition}"
        time.sleep(0.02)
    return value


class LiveLab:
    def __init__(self, *arguments):
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [*FLOODLAB, "run", *map(str, arguments), "--stream"],
            cwd=CHECKOUT,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
        )
        #: The JSON document as it stood when the lab became ready.
        self.ready = self._read()

    def execute(self, line):
        """The step, {"command", "ok", "result"}, whether or not it failed."""
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()
        return self._read()

    def run(self, *lines):
        """The last command's result. Each must succeed."""
        for line in lines:
            step = self.execute(line)
            assert step["ok"], f"{line}: {step['result']}\n{self.stderr()}"
        return step["result"]

    def show(self, topic, switch):
        return self.run(f"show {topic} {switch}")

    def output(self, line):
        """What a Mininet command prints, such as `h1 ip route` or `dpctl dump-groups`."""
        return self.run(line)["output"]

    def stderr(self):
        return os.pread(self._errors.fileno(), 1 << 20, 0).decode(errors="replace")

    def close(self):
        """Ends the lab, which completes its captures, and gives the exit status."""
        try:
            if not self.process.stdin.closed:
                self.process.communicate(timeout=30)
        finally:
            self.process.kill()
        return self.process.wait()

    def _read(self):
        answered = select.select([self.process.stdout], [], [], ANSWER_TIMEOUT_S)[0]
        line = self.process.stdout.readline() if answered else b""
        if not line:
            self.process.kill()
            self.process.wait()
        assert line, f"the lab gave no answer:\n{self.stderr()}"
        return json.loads(line)
