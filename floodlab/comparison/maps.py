"""Drawings of the network: each scheme's own links, and where a flood's copies went."""

import math
from collections.abc import Iterable, Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from controller.events import Json
from floodlab.report.drawing import COLOURS, label
from floodlab.text import counted
from topologies import Topology
from topologies.layout import layout

_BLUE, _RED, _GREEN, _ORANGE = COLOURS[:4]
_GREY, _INK = "#c9ced4", "#1d232a"
_MOST_LABELLED = 40
_INCHES = 10


class Atlas:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.points = layout(topology)
        self._weight = max(0.4, min(1.6, 11 / math.sqrt(len(topology.edges) or 1)))
        self._dot = max(2, min(8, 40 / math.sqrt(len(topology.nodes))))

    def draw_structures(self, structures: Mapping[str, Json], figure: Figure) -> None:
        columns = 2 if len(structures) in (1, 2, 4) else 3
        for axes, (names, shown) in zip(
            self._panels(figure, len(structures), columns), structures.items(), strict=True
        ):
            self._lines(axes, shown["links"], _GREEN, 1.4 * self._weight)
            self._ring(axes, shown["ring"])
            self._switches(axes, labelled=len(shown["links"]) == len(self.topology.edges))
            if shown["leader"] in self.points:
                star = {"marker": "*", "markersize": 12, "markeredgecolor": _INK, "zorder": 5}
                axes.plot(*self.points[shown["leader"]], color="#f0e442", **star)
            share = f"{len(shown['links']):,} of {counted(len(self.topology.edges), 'link')}"
            axes.set_title(f"{names}\n{share}", fontsize=9)

    def draw_floods(self, floods: Mapping[str, Json], figure: Figure) -> None:
        panels = self._panels(figure, len(floods), 2)
        for axes, (name, frames) in zip(panels, floods.items(), strict=True):
            for colour, fresh in ((_RED, False), (_BLUE, True)):
                ends = {(f[2], f[3]) for f in frames if f[4] + f[5] and bool(f[4]) == fresh}
                self._arrows(axes, sorted(ends), colour)
            self._switches(axes, labelled=True)
            first, repeated = (sum(frame[index] for frame in frames) for index in (4, 5))
            copies = counted(first + repeated, "copy", "copies")
            axes.set_title(f"{label(name)}: {copies}, {counted(repeated, 'duplicate')}")
        keys = [Line2D([], [], color=colour) for colour in (_BLUE, _RED)]
        figure.legend(keys, ["first copy", "duplicate"], loc="outside lower center", ncols=2)

    def _panels(self, figure: Figure, count: int, columns: int) -> list[Axes]:
        width, height = (max(p[axis] for p in self.points.values()) for axis in (0, 1))
        rows = math.ceil(count / columns)
        shape = min(1, (height + 0.12) / (width + 0.16))
        figure.set_size_inches(_INCHES, rows * (_INCHES / columns * shape + 0.55))
        panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        for axes in panels:
            axes.set(xlim=(-0.08, width + 0.08), ylim=(-0.05, height + 0.07), aspect="equal")
            axes.set_axis_off()
            every = [(edge.source, edge.target) for edge in self.topology.edges]
            self._lines(axes, every, _GREY, self._weight / 2)
        return panels

    def _lines(self, axes: Axes, ends: Iterable[Sequence[str]], colour: str, width: float) -> None:
        segments = [(self.points[a], self.points[b]) for a, b in ends]
        axes.add_collection(LineCollection(segments, colors=colour, linewidths=width))

    def _ring(self, axes: Axes, ends: Iterable[Sequence[str]]) -> None:
        """Its hops are circuits, which need not be links."""
        for a, b in ends:
            arc = FancyArrowPatch(
                self.points[a],
                self.points[b],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.2",
                mutation_scale=5 * self._weight,
                color=_ORANGE,
                linewidth=0.7 * self._weight,
            )
            axes.add_artist(arc)

    def _arrows(self, axes: Axes, ends: Sequence[Sequence[str]], colour: str) -> None:
        """Each direction keeps to its own side of the link."""
        unit, segments = self._weight / 160, []
        for a, b in ends:
            start, end = complex(*self.points[a]), complex(*self.points[b])
            ahead = (end - start) / (abs(end - start) or 1)
            gap, aside = ahead * min(2 * unit, abs(end - start) / 3), -0.5j * ahead * unit
            tip = end - gap + aside
            corners = (start + gap + aside, tip, tip - ahead * unit * (2 + 1j))
            segments.append([(corner.real, corner.imag) for corner in corners])
        axes.add_collection(LineCollection(segments, colors=colour, linewidths=self._weight))

    def _switches(self, axes: Axes, *, labelled: bool) -> None:
        xs, ys = zip(*self.points.values(), strict=True)
        axes.scatter(xs, ys, self._dot**2 / 1.5, "white", edgecolors=_INK, linewidths=0.7, zorder=3)
        if labelled and len(self.points) <= _MOST_LABELLED:
            for node in self.topology.nodes:
                axes.annotate(
                    label(node.label, 18),
                    self.points[node.id],
                    (0, 5),
                    textcoords="offset points",
                    ha="center",
                    fontsize=6.5,
                    bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
                )
