"""From the TOPOLOGY argument to a network."""

from pathlib import Path

from topologies import nsfnet
from topologies.generators import GENERATORS, generate
from topologies.model import Topology, TopologyError
from topologies.scripts import described, read_script


def load(spec: str) -> Topology:
    if spec == "nsfnet":
        return described("nsfnet", nsfnet.NODES, nsfnet.LINKS)
    if spec.partition(":")[0] in GENERATORS:
        return generate(spec)
    if spec.endswith(".py"):
        return read_script(Path(spec))
    raise TopologyError(f"unknown topology {spec!r}")
