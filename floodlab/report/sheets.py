"""Tables and plots as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from floodlab.report.data import Cell, Plot, Relative, Table
from floodlab.report.intervals import Estimate

#: The mark lets a spreadsheet know that the file is UTF-8.
ENCODING = "utf-8-sig"

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_rows(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    csv.writer(file).writerows([_inert(value) for value in row] for row in rows)


def table_csv(table: Table) -> bytes:
    """An interval or a ratio gets columns of its own."""
    text = io.StringIO()
    write_rows(text, _flat_rows(table))
    return text.getvalue().encode(ENCODING, "replace")


def plot_csv(plot: Plot) -> bytes:
    rows = [[series.name, x, y] for series in plot.series for x, y in series.points]
    return table_csv(Table(plot.title, ["Series", plot.x_label or "Category", plot.y_label], rows))


def _flat_rows(table: Table) -> Iterator[list[object]]:
    extras = [_extra_fields([row[i] for row in table.rows]) for i in range(len(table.columns))]
    yield [
        heading
        for name, fields in zip(table.columns, extras, strict=True)
        for heading in (name or "Note", *(f"{name}, {field}" for field in fields))
    ]
    for row in table.rows:
        yield [
            value
            for cell, fields in zip(row, extras, strict=True)
            for value in (getattr(cell, "value", cell), *(getattr(cell, f, None) for f in fields))
        ]


def _extra_fields(column: Sequence[Cell]) -> list[str]:
    fields = {Estimate: ("low", "high", "samples"), Relative: ("ratio",)}
    kinds = set(map(type, column))
    return [field for kind, names in fields.items() if kind in kinds for field in names]


def _inert(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value
