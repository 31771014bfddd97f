"""A link a row: CSV with any separator, or plain text, with or without a header."""

import ast
import re
from collections import Counter
from contextlib import suppress
from typing import Any

from topologies.draft import Draft, Sense
from topologies.model import TopologyError, listed, quoted
from topologies.quantities import OF_LINKS, folded, meaning_of
from topologies.readers.tables import SEPARATORS, SPACES, Row, plain_numbers, rows

_SOURCES = {"source", "src", "from", "origin", "sourcenode", "fromnode", "fromnodeid", "aend"}
_TARGETS = {"target", "dst", "dest", "destination", "to", "targetnode", "tonode", "tonodeid"}
_TARGETS |= {"bend", "zend"}
#: Headers that could as well be a link.
_DOUBTFUL = {("node1", "node2"), ("nodea", "nodeb"), ("u", "v"), ("start", "end")}
#: The lines in which to look for the header and the separator.
_SAMPLE = 200
_THREE_WORDS = re.compile(r"[^,;|]*\n(\d[\d.,]*$|\{)")
_DIGIT = re.compile(r"\d")


def read(text: str, draft: Draft) -> None:
    lines = text.split("\n")
    # Excel's hint is not needed, and some tools put a # before the header.
    if re.fullmatch(r'"?sep=.*', lines[0], re.IGNORECASE):
        lines[0] = ""
    lines[:_SAMPLE] = _with_header_uncommented(lines[:_SAMPLE])
    separator = _separator([line for line in lines if line.strip()][:_SAMPLE])
    table = list(rows(lines, separator))
    header, body = _split_header(table, draft)
    if not body:
        raise TopologyError("it holds no links")
    if lines[-1].strip() and body[-1].line == len(lines):
        # A last line without its line feed may be only the start of one.
        short = len(body[-1].cells) < min((len(row.cells) for row in body[:-1]), default=0)
        if short or (separator != SPACES and lines[-1].count('"') % 2):
            raise TopologyError(f"the file is cut off in line {len(lines)}")
    _read_links(header, body, separator, draft)


def _with_header_uncommented(lines: list[str]) -> list[str]:
    for index, line in enumerate(lines):
        if line.strip() and not line.lstrip().startswith("#"):
            break
        words = [folded(word) for word in re.split(r"[\s,;|#]+", line) if word]
        if len(words) > 1 and words[0] in _SOURCES and words[1] in _TARGETS:
            lines[index] = line.lstrip("# ")
    return lines


def _ends(cells: list[str]) -> tuple[int, int] | None:
    """The columns of the source and the target, if this row is a header that names them."""
    names = [folded(cell) for cell in cells]
    source = next((index for index, name in enumerate(names) if name in _SOURCES), None)
    target = next((index for index, name in enumerate(names) if name in _TARGETS), None)
    return None if source is None or target is None else (source, target)


def _separator(sample: list[str]) -> str:
    tables = {separator: list(rows(sample, separator)) for separator in SEPARATORS}
    spaced = tables[SPACES]
    # In "a b 1,5" the comma is a decimal one, and in "a b {'x': 1, 'y': 2}" it is Python's.
    if all(len(cells) == 3 and _THREE_WORDS.match("\n".join(cells)) for _, cells in spaced):
        return SPACES
    for separator, table in tables.items():
        filled = sum(sum(map(bool, cells)) > 1 for _, cells in table)
        if filled >= len(table) / 2 > 0 or any(_ends(cells) for _, cells in table[:20]):
            return separator
    return SPACES


def _split_header(table: list[Row], draft: Draft) -> tuple[list[str], list[Row]]:
    """The columns' names, the first two made "source" and "target" if the file names no ends."""
    start = next((i for i, row in enumerate(table[:20]) if _ends(row.cells)), None)
    if start is None:
        start = next((i for i, row in enumerate(table) if sum(map(bool, row.cells)) > 1), None)
        if start is None:
            raise TopologyError("it is in no known format, and no line names two ends of a link")
    if start:
        titles = [f"line {row.line}" for row in table[:start]]
        draft.repairs.append(f"Took for a title: {listed(titles)}")
    first, *rest = table[start:]
    if _ends(first.cells):
        return first.cells, [row for row in rest if row.cells != first.cells]

    _refuse_half_a_header(first)
    used = sorted({i for row in (first, *rest) for i, cell in enumerate(row.cells) if cell})
    header = [""] * (used[-1] + 1)
    if _is_header(first, rest, used):
        header[: len(first.cells)] = first.cells
        draft.repairs.append(
            f"Took line {first.line} for a header, and its first two columns for ends"
        )
    else:
        if len(used) > 3:
            line = next(row.line for row in (first, *rest) if any(row.cells[used[3] :]))
            raise TopologyError(
                f"line {line} has more than two ends and a cost; quote names that hold a space, "
                "or add a header such as source,target,cost,km,delay_ms"
            )
        if used[2:]:
            if len(first.cells) <= used[2] and all(len(row.cells) > used[2] for row in rest):
                raise TopologyError(
                    f"line {first.line} alone has no cost; add one, or start a title with #"
                )
            header[used[2]] = "cost"
            draft.notes.append("Took the third column for the cost; a header can say otherwise")
        rest.insert(0, first)
    header[used[0]], header[used[1]] = "source", "target"
    return header, rest


def _refuse_half_a_header(first: Row) -> None:
    """Else "source,km" would link each city to its number."""
    names = [folded(cell) for cell in first.cells if cell]
    if any(name in _SOURCES | _TARGETS for name in names) and any(
        meaning_of(name, OF_LINKS) for name in names[:2]
    ):
        raise TopologyError(f"line {first.line}: the header lacks a source or a target column")


def _is_header(first: Row, rest: list[Row], used: list[int]) -> bool:
    cells = [first.cells[index] for index in used if index < len(first.cells)]
    if any(meaning_of(cell, OF_LINKS) for cell in cells[2:]):
        return True
    doubtful = tuple(map(folded, cells[:2])) in _DOUBTFUL and not _DIGIT.search("".join(cells[2:]))
    return doubtful and not any(cell in row.cells for row in rest for cell in cells[:2])


def _read_links(header: list[str], body: list[Row], separator: str, draft: Draft) -> None:
    source, target = _ends(header) or (0, 1)
    for line, cells in body:
        if any(cells[len(header) :]):
            raise TopologyError(
                f"line {line} has more cells than the header; quote a name or a number that holds "
                "the separator"
            )
        cells += [""] * (len(header) - len(cells))
        if not (cells[source] and cells[target]):
            raise TopologyError(f"line {line} lacks a source or a target")

    columns: dict[str, list[str]] = {}
    skipped = []
    for index, name in enumerate(header):
        if name in columns:
            raise TopologyError(f"the header has {quoted(name)} twice")
        if meaning_of(name, OF_LINKS):
            columns[name] = plain_numbers([(line, cells[index]) for line, cells in body], separator)
        elif index not in (source, target) and any(cells[index] for _, cells in body):
            skipped.append(quoted(name) if name else f"number {index + 1}")
    if skipped:
        draft.repairs.append(
            f"Dropped columns that are no cost, length or delay: {listed(skipped)}"
        )

    for position, (line, cells) in enumerate(body):
        attributes = {name: column[position] for name, column in columns.items()}
        if attributes.get("cost", "").startswith("{"):
            attributes = _python_attributes(attributes["cost"], line)
        draft.mention(cells[source])
        draft.mention(cells[target])
        draft.add_link(cells[source], cells[target], attributes, f"line {line}", Sense.EITHER)
    spellings = Counter(str(name).casefold() for name in draft.nodes)
    if twins := [quoted(name) for name in draft.nodes if spellings[str(name).casefold()] > 1]:
        draft.repairs.append(f"Kept apart names that differ only in case: {listed(twins)}")


def _python_attributes(text: str, line: int) -> dict[str, Any]:
    """networkx's `write_edgelist` ends each line with a dictionary."""
    with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        value = ast.literal_eval(text) if len(text) < 2000 else None
        if isinstance(value, dict):
            return {str(name): item for name, item in value.items()}
    raise TopologyError(f"line {line}: {quoted(text)} is not a dictionary of plain values")
