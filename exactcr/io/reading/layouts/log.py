"""A log with one sighting a row."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from exactcr.io.reading.frame import Column, Frame, listed
from exactcr.io.reading.labels import check_ids, respellings, sample_names
from exactcr.io.reading.layouts.request import Reading, Request, from_tally, grouped_by, unused
from exactcr.io.reading.names import Role

# The distinct cells, and how many rows hold each.
_Tally: TypeAlias = tuple[Collection[str], Iterable[int]]


def id_column(frame: Frame, columns: Sequence[Column]) -> Column:
    """The column that says who was seen."""
    ids = [c for c in columns if c.role & Role.ID]
    taxa = [c for c in columns if c.role & Role.TAXON]
    if len(ids) == 1 and taxa and not repeats(frame, ids[0]):
        ids += taxa  # the id may only number the rows
    found = ids or taxa or [c for c in columns if not c.role & (Role.COVARIATE | Role.SAMPLE)]
    if len(found) != 1:
        raise frame.error(
            None, f"give --column, the one of {listed(found or columns)} that says who was seen"
        )
    return found[0]


def repeats(frame: Frame, column: Column) -> bool:
    """Whether a value occurs twice anywhere in the column."""
    if not column.distinct:
        return True
    seen: set[str] = set()
    for _, rows in frame.batches():
        expected = len(seen) + len(rows)
        seen.update(row[column.index] for row in rows)
        if len(seen) < expected:
            return True
    return False


def read(request: Request) -> Reading:
    frame, group = request.frame, request.group
    column = request.column or request.unit or id_column(frame, request.columns)
    samples = [
        (name, from_tally(_times_seen(request, column, *tally)))
        for name, tally in _tallies(request, column).items()
    ]
    rest = [c for c in request.columns if c is not column]
    return samples, f"log of sightings, with ids in {column}{grouped_by(group)}{unused(rest)}"


def _tallies(request: Request, column: Column) -> dict[str | None, _Tally]:
    frame, group = request.frame, request.group
    sightings: dict[str | None, Counter[str]] = defaultdict(Counter)
    if group is None:
        if frame.table.is_large:
            from exactcr.io.reading.id_block import tallied_ids

            if found := tallied_ids(frame, column):
                return {None: found}
        sightings[None] = frame.tally(column)
    else:
        pairs = frame.tally_together(group, column)
        names = sample_names(frame, group, dict.fromkeys(g for g, _ in pairs), request.spelling)
        for (label, cell), rows in pairs.items():
            sightings[names[label]][cell] += rows
    return {name: (tally.keys(), tally.values()) for name, tally in sightings.items()}


def _times_seen(
    request: Request, column: Column, cells: Collection[str], rows: Iterable[int]
) -> Counter[int]:
    """How many units were seen each number of times."""
    if changes := respellings(request.frame, column, cells, request.spelling):
        merged = Counter[str]()
        for cell, times in zip(cells, rows, strict=True):
            merged[changes.get(cell, cell)] += times
        cells, rows = merged.keys(), merged.values()
    if missing := check_ids(request.frame, column, cells, request.spelling):
        rows = (times for cell, times in zip(cells, rows, strict=True) if cell not in missing)
    return Counter(rows)
