"""A picture of a network."""

import warnings
from io import BytesIO

from topologies.layout import layout
from topologies.model import Topology, TopologyError

FORMATS = (".svg", ".png", ".pdf")
MAX_DRAWN_NODES = 2000
_MOST_LABELLED = 120


def draw(topology: Topology, ending: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    count = len(topology.nodes)
    if count > MAX_DRAWN_NODES:
        raise TopologyError(f"too many switches to draw: the limit is {MAX_DRAWN_NODES:,}")
    points = layout(topology)
    inches = min(18, 7 + count / 8)
    figure = Figure(figsize=(inches, inches))
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    lines = [(points[edge.source], points[edge.target]) for edge in topology.edges]
    axes.add_collection(LineCollection(lines, colors="#9aa5b1", linewidths=1.2, zorder=1))
    xs, ys = zip(*points.values(), strict=True)
    axes.scatter(xs, ys, s=70 if count <= _MOST_LABELLED else 14, color="#1f5fa8", zorder=2)
    # Without parse_math, a label with dollar signs would be set as a formula.
    for node in topology.nodes if count <= _MOST_LABELLED else ():
        axes.annotate(
            node.id if node.label == node.id else f"{node.id} {node.label}",
            points[node.id],
            xytext=(0, 7),
            textcoords="offset points",
            ha="center",
            fontsize=9 if count <= 40 else 7,
            parse_math=False,
        )
    name = "".join(char if char.isprintable() else "?" for char in topology.name)
    title = f"{name}: {count} switches, {len(lines)} links"
    axes.set_title(title, pad=18, parse_math=False)
    picture = BytesIO()
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=ending[1:], dpi=130, bbox_inches="tight")
    return picture.getvalue()
