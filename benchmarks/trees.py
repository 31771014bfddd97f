"""The tree-based schemes on 400 simulated routers: start, a link cut and `check`.

Run `python -m benchmarks.trees [SCHEME...]`.
"""

import os
import subprocess
import sys
import time

from topologies import load

TOPOLOGY = "random:400,4"
SCHEMES = ("hftb", "s-hftb", "tbrpf", "t-lsr")


def whole_run(scheme: str) -> tuple[float, float, float]:
    """Seconds, seconds of CPU and peak megabytes, as a user would run it."""
    link = load(TOPOLOGY).edges[0]
    command = [sys.executable, "-m", "floodlab", "sim", TOPOLOGY, "--scheme", scheme, "--json"]
    started = time.perf_counter()
    child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)
    assert child.stdin
    with child.stdin as commands:
        commands.write(f"link {link.source} {link.target} down\nconverge\ncheck\n")
    _, status, usage = os.wait4(child.pid, 0)
    if code := os.waitstatus_to_exitcode(status):
        sys.exit(f"{scheme}: the run ended with status {code}")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print(f"Start, a cut and check on {TOPOLOGY}")
    for scheme in sys.argv[1:] or SCHEMES:
        seconds, cpu_s, megabytes = whole_run(scheme)
        times = f"{seconds:5.1f} s (target 30; {cpu_s:.1f} s of CPU)"
        print(f"  {scheme:7} {times} {megabytes:5.0f} MB (target 1,000)", flush=True)


if __name__ == "__main__":
    main()
