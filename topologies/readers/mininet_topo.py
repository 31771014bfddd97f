"""A Mininet `Topo`, found among the names that a Python file defines."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from topologies.draft import Draft
from topologies.model import TopologyError, listed

_WIRING = ("node1", "node2", "port1", "port2", "isSwitch")


def builders(names: Mapping[str, Any]) -> dict[str, Callable[..., Any]]:
    """Those of `topos`, which `mn --custom` reads, or else the file's own subclasses."""
    if isinstance(names.get("topos"), Mapping):
        return dict(names["topos"])
    return {
        name: value
        for name, value in names.items()
        if isinstance(value, type)
        and value.__module__ == names["__name__"]
        and any(base.__module__ == "mininet.topo" for base in value.__mro__)
    }


def fill(names: Mapping[str, Any], choice: str, draft: Draft) -> None:
    """`choice` is empty, or NAME,ARGUMENT,KEY=VALUE,... as for `mn --topo`."""
    found = builders(names)
    if not found:
        raise TopologyError("it defines neither NODES and LINKS, nor a Mininet Topo")
    name, *words = choice.split(",")
    if not name and len(found) == 1:
        (name,) = found
    if name not in found:
        raise TopologyError(f"add :NAME to the file's name to choose from {listed(list(found))}")
    pairs = [word.rpartition("=") for word in words]
    topo = found[name](
        *(_value(value) for key, _, value in pairs if not key),
        **{key: _value(value) for key, _, value in pairs if key},
    )

    links = topo.links(withInfo=True)
    degrees = Counter(end for a, b, _ in links for end in (a, b))
    hosts: list[str] = []
    routers: list[str] = []
    for node in topo.nodes(sort=False):
        if not topo.isSwitch(node):
            (routers if degrees[node] > 1 else hosts).append(node)
        if topo.isSwitch(node) or degrees[node] > 1:
            draft.add_node(node, _parameters(topo.nodeInfo(node)), str(node))
    for _, _, info in links:
        a, b = info["node1"], info["node2"]
        if a in draft.nodes and b in draft.nodes:
            draft.add_link(a, b, _parameters(info), f"the link {a}-{b}")
    if hosts:
        draft.repairs.append(f"Replaced the hosts by one for each switch: {listed(hosts)}")
    if routers:
        draft.repairs.append(f"Made switches of hosts with several links: {listed(routers)}")


def _parameters(info: Mapping[str, Any]) -> dict[str, Any]:
    # tc takes a bare delay for microseconds.
    return {"delay_us" if k == "delay" else k: v for k, v in info.items() if k not in _WIRING}


def _value(word: str) -> int | float | str:
    for kind in (int, float):
        try:
            return kind(word)
        except ValueError:
            continue
    return word
