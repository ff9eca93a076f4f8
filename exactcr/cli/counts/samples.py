"""What the commands share for showing one sample or many."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated

import typer

from exactcr.arithmetic.convert import rational_text
from exactcr.arithmetic.results import Record
from exactcr.cli.sources import Source
from exactcr.counts.frequencies import Frequencies, PooledError
from exactcr.io.rows import RESULT_FIELDS, Row

SAMPLE_LABELS = ("sample", "n", "f1", "f2")

Occasions = Annotated[
    str | None,
    typer.Option(
        metavar="M",
        help="The number of trapping occasions, for the binomial forms. Capture histories bring "
        "their own; 'none' turns that off.",
    ),
]


def named(records: Iterable[Record], sample: str | None) -> list[Record]:
    if sample is None:
        return list(records)
    return [replace(record, inputs={"sample": sample, **record.inputs}) for record in records]


def summary(data: Frequencies) -> dict[str, str]:
    """n, f1 and f2 as text."""
    shown = {"n": rational_text(data.n)}
    for x in (1, 2):
        try:
            shown[f"f{x}"] = rational_text(data[x])
        except PooledError:
            shown[f"f{x}"] = "pooled"
    return shown


def heading(source: Source) -> list[str]:
    lines = [f"Read: {source.description}"]
    if len(source.samples) == 1:
        sample, data = source.samples[0]
        counts = ", ".join(f"{name} = {text}" for name, text in summary(data).items())
        lines.append(counts if sample is None else f"{sample}: {counts}")
    return lines


def sample_labels(source: Source, sample: str | None, data: Frequencies) -> Row:
    """What starts a sample's lines in a table of many."""
    return {"sample": sample, **summary(data)} if len(source.samples) > 1 else {}


def relabelled(rows: Iterable[Row], labels: Row) -> list[Row]:
    """The rows with `labels` for their inputs, and each note only where it first comes."""
    shown, notes = [], set()
    for row in rows:
        note = None if row["note"] in notes else row["note"]
        notes.add(row["note"])
        shown.append({**{name: row[name] for name in RESULT_FIELDS}, **labels, "note": note})
    return shown
