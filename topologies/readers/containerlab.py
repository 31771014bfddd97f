"""A containerlab file's nodes and links. Nothing else in it is used, least of all `exec`."""

from typing import Any

from topologies.draft import Draft
from topologies.model import TopologyError, check_nesting, listed

#: Ends that lie outside the lab.
_OUTSIDE = ("host", "mgmt-net", "macvlan")


def read(text: str, draft: Draft) -> None:
    document = _parse(text)
    topology = document.get("topology") if isinstance(document, dict) else None
    if not isinstance(topology, dict) or not isinstance(topology.get("nodes"), dict):
        raise TopologyError("a containerlab file needs `topology:` with `nodes:` under it")
    for name in topology["nodes"]:
        draft.mention(name)
    links = topology.get("links") or []
    if not isinstance(links, list):
        raise TopologyError("`links:` must be a list")

    leaving = []
    for number, link in enumerate(links, start=1):
        where = f"link {number}"
        ends = link.get("endpoints") if isinstance(link, dict) else None
        if isinstance(link, dict) and "endpoint" in link:
            leaving.append(where)
        elif not isinstance(ends, list) or len(ends) != 2:
            raise TopologyError(f"{where} needs two `endpoints`")
        else:
            a, b = map(_node_at, ends)
            if any(end in _OUTSIDE and end not in draft.nodes for end in (a, b)):
                leaving.append(where)
            else:
                variables = link.get("vars")
                draft.add_link(a, b, variables if isinstance(variables, dict) else {}, where)
    if leaving:
        draft.repairs.append(f"Dropped links that leave the lab: {listed(leaving)}")


def _node_at(end: Any) -> str | None:
    name = end.get("node") if isinstance(end, dict) else end
    return name.partition(":")[0] if isinstance(name, str) else None


def _parse(text: str) -> Any:
    import yaml

    # It makes only strings, lists and dictionaries, so a node called `no` keeps its name.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    try:
        depth = 0
        for event in yaml.parse(text, loader):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            check_nesting(depth)
        return yaml.load(text, loader)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise TopologyError(f"bad or cut-off YAML{line}: {error.problem}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise TopologyError(f"bad YAML: {str(error).splitlines()[0]}") from None
