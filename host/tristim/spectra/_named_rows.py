"""Tables with a row for each light: what counts files and reference tables have in common."""

import re
import warnings
from collections.abc import Collection, Iterator

from tristim._errors import TristimWarning
from tristim.spectra._numbers import parse_number
from tristim.spectra._table import Row, Table, bare
from tristim.spectra._text import quoted

_NAME_HEADINGS = ("name", "light", "lamp", "label", "sample", "patch", "capture", "source", "id")
_FORMULA = re.compile(r"'*[=+\-@]")


def named_rows(table: Table, heading: Row, values: Collection[int]) -> Iterator[tuple[str, Row]]:
    """Each row of data under `heading`, with its name. `values` are its columns of numbers."""
    column = _name_column(heading, values)
    body = [row for row in table.rows if row.line > heading.line and row.cells != heading.cells]
    for row in body:
        if row.comment:
            if all(parse_number(row.cell(at)) is not None for at in values if at):
                message = f"{table.source}, line {row.line}: left out, as it starts with #"
                warnings.warn(message, TristimWarning, stacklevel=2)
        elif row is body[-1] and len(row.cells) == 1 and len(values) > 1:
            message = f"{table.source}, line {row.line}: {quoted(row.cells[0])} has no values"
            warnings.warn(f"{message}, and is left out", TristimWarning, stacklevel=2)
        else:
            table.check_width(row, len(heading.cells))
            name = "" if column is None else unguarded(row.cell(column))
            yield name or f"line {row.line}", row


def guarded(name: str) -> str:
    """`name` as a cell that a spreadsheet will not run as a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def unguarded(cell: str) -> str:
    """The name in a cell, on one line."""
    return " ".join((cell.removeprefix("'") if _FORMULA.match(cell) else cell).split())


def _name_column(heading: Row, values: Collection[int]) -> int | None:
    keys = [bare(cell) for cell in heading.cells]
    known = (keys.index(key) for key in _NAME_HEADINGS if key in keys)
    others = (column for column in range(len(keys)) if column not in values)
    return next(known, next(others, None))
