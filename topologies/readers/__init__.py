"""File formats. A reader is a function of the text and a draft to fill.

networkx refuses most of the Topology Zoo's GML and reorders links, and pydot is too slow for large
files, so those formats have small parsers here. XML, JSON, YAML and CSV go through their libraries.
"""

import re
from collections.abc import Callable
from functools import partial

from topologies.draft import Draft
from topologies.readers import containerlab, dot, edgelist, gml, nodelink, research, xmlfiles

Reader = Callable[[str, Draft], None]

#: Each with the endings of its files, and a pattern that finds it in any other file's start.
_FORMATS: list[tuple[Reader, tuple[str, ...], str]] = [
    (xmlfiles.read, (".graphml", ".xml"), r"\A\s*<(\?xml|!|graphml|network)"),
    (nodelink.read, (".json",), r"\A\s*\{\s*\""),
    (gml.read, (".gml",), r"^[ \t]*graph\s*\[\s*[a-zA-Z]\w*\s+[^=\s]"),
    (dot.read, (".dot", ".gv"), r"^[ \t]*(strict +)?(di)?graph\b[^\n,;{]*\s*\{"),
    (research.read_sndlib, (), r"^\?SNDlib|^NODES *\("),
    (research.read_repetita, (".graph",), r"\A\s*NODES +\d+\s+label\b"),
    (research.read_brite, (".brite",), r"\A\s*Topology: *\("),
    (research.read_rocketfuel_map, (".cch",), r"\A\d+ @\S+ .*->"),
    (containerlab.read, (".yml", ".yaml"), r"^topology: *$"),
]


def reader_for(file_name: str, text: str) -> Reader:
    name = file_name.lower()
    if name.endswith(".intra"):
        return partial(research.read_rocketfuel, file_name=name)
    for reader, endings, _ in _FORMATS:
        if name.endswith(endings):
            return reader
    for reader, _, pattern in [] if name.endswith((".csv", ".tsv")) else _FORMATS:
        if re.search(pattern, text[:8192], re.MULTILINE):
            return reader
    return edgelist.read
