"""Records as flat rows of text, and those rows as JSON or CSV."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from exactcr.arithmetic.convert import height, rational_text
from exactcr.arithmetic.errors import LimitError
from exactcr.arithmetic.results import Record

Row: TypeAlias = dict[str, str | None]

RESULT_FIELDS = ("estimator", "quantity", "decimal", "exact", "note")

# A rational of at most this many characters is written out without --exact.
_SHORT_RATIONAL = 40

_LEFT_OUT = "left out: "

_PLAIN_NUMBER = re.compile(r"-?(inf|\d+(\.\d+)?(e[+-]\d+)?(/\d+)?)", re.ASCII)
_FORMULA_STARTS = ("=", "+", "-", "@")


def to_row(record: Record, digits: int = 10, exact: bool = False) -> Row:
    """Compute a record's digits. With `exact`, also a rational value of any length.

    Raises `LimitError` where that would pass a limit.
    """
    value = record.value
    rational = value.rational() if exact else value.cheap_rational()
    decimal: str | None = value.decimal(digits) if value.is_defined else None
    notes = [value.reason, record.note]
    if decimal is not None and decimal.startswith("["):
        notes.insert(0, f"digits undecided at the precision cap; the value lies in {decimal}")
        decimal = None
    fraction = None
    if rational is not None and (exact or height(rational) <= 4 * _SHORT_RATIONAL):
        fraction = rational_text(rational)
        fraction = fraction if exact or len(fraction) <= _SHORT_RATIONAL else None
    return _row(record, decimal, fraction, "; ".join(dict.fromkeys(filter(None, notes))) or None)


def to_rows(records: Iterable[Record], digits: int = 10, exact: bool = False) -> list[Row]:
    """`to_row` of each. A quantity past a limit is left out with a note."""
    rows = []
    for record in records:
        try:
            rows.append(to_row(record, digits, exact))
        except LimitError as error:
            rows.append(_row(record, None, None, f"{_LEFT_OUT}{error}"))
    return rows


def _refusals(rows: Sequence[Row]) -> list[str]:
    notes = (row.get("note") or "" for row in rows)
    return [note.removeprefix(_LEFT_OUT) for note in notes if note.startswith(_LEFT_OUT)]


def has_left_out(rows: Sequence[Row]) -> bool:
    return bool(_refusals(rows))


def refuse_if_all_left_out(rows: Sequence[Row]) -> None:
    """Raise the limit that was met, if it has left nothing worth reporting."""
    reported = (row for row in rows if row.get("decimal") and row["quantity"] != "p-excluded")
    if (refusals := _refusals(rows)) and not any(reported):
        raise LimitError(refusals[0])


def _row(record: Record, decimal: str | None, exact: str | None, note: str | None) -> Row:
    results = record.estimator, record.quantity, decimal, exact, note
    return {
        "command": record.command,
        **record.inputs,
        **dict(zip(RESULT_FIELDS, results, strict=True)),
    }


def field_names(rows: Sequence[Row]) -> list[str]:
    """Every field of the rows, with the inputs before the results."""
    names = dict.fromkeys(name for row in rows for name in row)
    inputs = [name for name in names if name not in RESULT_FIELDS]
    return inputs + [name for name in RESULT_FIELDS if name in names]


def to_json(rows: Sequence[Row]) -> str:
    """A list of flat objects, one a line, each with the same fields."""
    names = field_names(rows)
    lines = (json.dumps({name: row.get(name) for name in names}) for row in rows)
    return "[\n" + ",\n".join(lines) + "\n]\n"


def to_csv(rows: Sequence[Row]) -> str:
    names = field_names(rows)
    buffer = io.StringIO()
    # With the default line end the writer quotes both CR and LF inside a cell.
    writer = csv.writer(buffer)
    lines = []
    for cells in (names, *([_inert(row.get(name) or "") for name in names] for row in rows)):
        buffer.seek(0)
        buffer.truncate()
        writer.writerow(cells)
        lines.append(buffer.getvalue().removesuffix("\r\n") + "\n")
    return "".join(lines)


def _inert(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    runs = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    return "'" + cell if runs and not _PLAIN_NUMBER.fullmatch(cell) else cell
