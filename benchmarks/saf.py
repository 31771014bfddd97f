"""In the lab, on 50 switches: the last receipt of a change of cost under er-saf, against ospf.

Run `sudo .venv/bin/python -m benchmarks.saf [TOPOLOGY]`.
"""

import json
import subprocess
import sys
from statistics import median, quantiles

from topologies import load

TOPOLOGY = "random:50,4"
FLOODS = 20


def last_receipts_ms(topology: str, scheme: str) -> list[float]:
    edges = load(topology).edges
    sources = (edges[index * len(edges) // FLOODS] for index in range(FLOODS))
    commands = "".join(
        f"cost {edge.source} {edge.target} {100 + index}\nconverge\n"
        for index, edge in enumerate(sources)
    )
    command = [sys.executable, "-m", "floodlab", "run", topology, "--scheme", scheme, "--json"]
    lab = subprocess.run(command, input=commands, text=True, check=True, stdout=subprocess.PIPE)
    steps = json.loads(lab.stdout)["steps"]
    return [step["result"]["last_receipt_ms"] for step in steps if step["command"] == "converge"]


def main() -> None:
    topology = sys.argv[1] if sys.argv[1:] else TOPOLOGY
    medians = {}
    print(f"The last receipt of {FLOODS} changes of cost on {topology}")
    for scheme in ("ospf", "er-saf"):
        times = last_receipts_ms(topology, scheme)
        low, _, high = quantiles(times)
        medians[scheme] = median(times)
        print(f"  {scheme}: median {median(times):.1f} ms, quartiles {low:.1f} and {high:.1f}")
    print(f"  ratio {medians['er-saf'] / medians['ospf']:.2f} (target at most 0.5)")


if __name__ == "__main__":
    main()
