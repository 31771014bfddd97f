"""From the TOPOLOGY argument to a network."""

from topologies import nsfnet
from topologies.generators import GENERATORS, generate
from topologies.model import DELAY_US_PER_KM, Edge, Node, Topology, TopologyError


def load(spec: str) -> Topology:
    if spec == "nsfnet":
        ids = {label: f"s{number}" for number, label in enumerate(nsfnet.NODES, start=1)}
        return Topology(
            "nsfnet",
            tuple(Node(ids[n], n, (at["lon"], at["lat"])) for n, at in nsfnet.NODES.items()),
            tuple(
                Edge(ids[a], ids[b], delay_us=link["km"] * DELAY_US_PER_KM, km=link["km"])
                for a, b, link in nsfnet.LINKS
            ),
            geographic=True,
        )
    if spec.partition(":")[0] in GENERATORS:
        return generate(spec)
    raise TopologyError(f"unknown topology {spec!r}")
