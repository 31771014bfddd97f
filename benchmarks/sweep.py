"""A sweep on two cores against one, and its memory at 100 runs against 1,000."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

TIMED = """
topologies = ["nsfnet"]
schemes = ["ospf", "er-saf", "dynamic", "tbrpf"]
seeds = 8
events = 2
"""
#: A new network for each run, so that whatever is remembered of one shows.
MANY = """
topologies = ["random:5,3,{{seed}}"]
schemes = ["ospf"]
seeds = {}
commands = ["switch s1 stop"]
"""


def sweep(text: str, jobs: int) -> tuple[float, float]:
    """Seconds, and the megabytes of its largest process."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "sweep.toml")
        path.write_text(text)
        command = [sys.executable, "-m", "floodlab", "sweep", str(path), "--jobs", str(jobs)]
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        return time.perf_counter() - started, usage.ru_maxrss / 1024


def main() -> None:
    one_s, two_s = (sweep(TIMED, jobs)[0] for jobs in (1, 2))
    print(f"32 runs on nsfnet: {one_s:.1f} s on one core, {two_s:.1f} s on two")
    print(f"  {one_s / two_s:.2f} times as fast (target at least 1.7)")
    few_mb, many_mb = (sweep(MANY.format(runs), 2)[1] for runs in (100, 1000))
    print(f"The largest process: {few_mb:.1f} MB at 100 runs, {many_mb:.1f} MB at 1,000")
    print(f"  ratio {many_mb / few_mb:.2f} (target 1)")


if __name__ == "__main__":
    main()
