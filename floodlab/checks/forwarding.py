"""Each switch must send each subnet along all the shortest paths that networkx finds."""

from collections.abc import Iterator

from floodlab.session import Session
from floodlab.text import some
from floodlab.world import World


def problems(session: Session[World]) -> Iterator[str]:
    import networkx as nx

    plan, graph = session.plan, session.truth.graph()
    distances = dict(nx.all_pairs_dijkstra_path_length(graph, weight="cost"))
    subnets = {switch: config.subnet for switch, config in plan.configs.items()}
    for switch, distance in distances.items():
        installed = session.world.installed_routes(switch)
        ends = plan.ends[switch]
        hops = [
            (ends[b].data_port, link["cost"], distances[b]) for b, link in graph[switch].items()
        ]
        names = {end.data_port: far for far, end in ends.items()}
        for target, subnet in subnets.items():
            total = distance.get(target)
            right = {port for port, cost, rest in hops if total and cost + rest[target] == total}
            ports = installed.get(subnet, frozenset())
            if ports != right and target != switch:
                has = some([names.get(port, f"port {port}") for port in sorted(ports)])
                wants = some([names[port] for port in sorted(right)])
                yield (
                    f"{switch} "
                    + (
                        f"sends traffic for {target} to {has}"
                        if ports
                        else f"has no route to {target}"
                    )
                    + (f"; shortest paths go by {wants}" if right else ", but no path leads there")
                )
