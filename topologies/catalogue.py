"""Real networks by name, from the topohub package."""

from importlib.resources import files

from topologies.draft import Draft
from topologies.model import Topology, TopologyError, nearest, quoted
from topologies.readers import nodelink
from topologies.repairs import finish

#: Each prefix, and its folder in topohub.
COLLECTIONS = {"zoo": "topozoo", "sndlib": "sndlib"}


def names() -> list[str]:
    found = (
        f"{prefix}:{entry.name.removesuffix('.json')}"
        for prefix, folder in COLLECTIONS.items()
        for entry in (files("topohub") / "data" / folder).iterdir()
        if entry.name.endswith(".json")
    )
    return sorted(found, key=str.casefold)


def fetch(spec: str) -> Topology:
    import topohub

    known = {name.casefold(): name for name in names()}
    if spec.casefold() not in known:
        guess = nearest(spec, known.values(), cutoff=0.7)
        hint = f"did you mean {guess}?" if guess else "`floodlab topo --list` lists them"
        raise TopologyError(f"unknown topology {quoted(spec)}; {hint}")
    spec = known[spec.casefold()]
    prefix, _, name = spec.partition(":")
    draft = Draft()
    nodelink.fill(topohub.get(f"{COLLECTIONS[prefix]}/{name}"), draft)
    draft.unread.clear()
    if prefix == "zoo":
        draft.notes.append("topohub's edition, which leaves out nodes without coordinates")
    return finish(draft, spec)
