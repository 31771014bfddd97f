"""Node-link JSON, as networkx, D3, topohub and `floodlab topo` write it."""

import json
from collections.abc import Mapping
from typing import Any

from topologies.draft import Draft, Sense
from topologies.model import MAX_NESTING, TopologyError, check_nesting


def read(text: str, draft: Draft) -> None:
    try:
        document = json.loads(text)
    except RecursionError:
        check_nesting(MAX_NESTING + 1)
    except json.JSONDecodeError as error:
        at_end = not text[error.pos :].strip() or error.msg.startswith("Unterminated")
        fault = "the file is cut off" if at_end else "bad JSON"
        raise TopologyError(f"{fault} at line {error.lineno}: {error.msg}") from None
    except ValueError:
        raise TopologyError("a number has too many digits") from None
    level, depth = [document], 0
    while level := [item for item in level if isinstance(item, list | dict)]:
        depth += 1
        check_nesting(depth)
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]
    fill(document, draft)


def fill(document: Any, draft: Draft) -> None:
    if not isinstance(document, dict):
        document = {}
    nodes, links = document.get("nodes"), document.get("edges", document.get("links"))
    if not all(isinstance(part, list) for part in (nodes, links)):
        raise TopologyError('node-link JSON needs the lists "nodes" and "edges" (or "links")')
    # `pos` is a drawing's x and y, except in topohub's files, which give `dist` too.
    on_globe = bool(links) and all(isinstance(link, dict) and "dist" in link for link in links)
    if on_globe and not all(map(_fits_the_globe, nodes)):
        on_globe = False
        # topohub takes a drawing's pixels for degrees too, and derives `dist` from them.
        if isinstance(document.get("graph"), dict) and "stats" in document["graph"]:
            links = [link | {"dist": None} for link in links]
            draft.repairs.append("Dropped the lengths, which come from a drawing, not from a map")
    for index, node in enumerate(nodes):
        if not isinstance(node, dict):
            node = {"id": node}
        draft.add_node(_key(node.get("id", index)), placed(node, on_globe), f"node {index + 1}")
    sense = Sense.DIRECTED if document.get("directed") is True else Sense.UNDIRECTED
    for number, link in enumerate(links, start=1):
        if not isinstance(link, dict):
            raise TopologyError(f'link {number} is not an object with "source" and "target"')
        ends = _key(link.get("source")), _key(link.get("target"))
        draft.add_link(*ends, link, f"link {number}", sense)


def placed(node: Mapping[Any, Any], on_globe: bool = False) -> dict[str, Any]:
    """A node's attributes, with `pos` spelt out."""
    attributes = {str(name): value for name, value in node.items()}
    position = attributes.get("pos")
    if isinstance(position, list | tuple) and len(position) == 2:
        return dict(zip(("lon", "lat") if on_globe else "xy", position, strict=True)) | attributes
    return attributes


def _fits_the_globe(node: Any) -> bool:
    match node:
        case {"pos": [int(lon) | float(lon), int(lat) | float(lat)]}:
            return abs(lon) <= 180 and abs(lat) <= 90
    return True


def _key(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)
