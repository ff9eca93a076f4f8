"""Böhning (2010), recomputed."""

import math
from collections.abc import Iterator

from exactcr import counts
from exactcr.arithmetic.real import Real
from exactcr.reference import datasets
from exactcr.reference.printed import bohning_2010 as paper
from exactcr.reference.reproduction.cells import Cell, quantity_of


def cells() -> Iterator[Cell]:
    yield from _examples()
    for name, row in paper.TABLE_1.items():
        result = counts.compare(datasets.load(name).frequencies)
        for column, printed in zip(paper.TABLE_1_COLUMNS, row, strict=True):
            yield _compared("Table 1", name, result, column, printed)

    # Half the units are seen so often that none of them is missed or seen only once or twice.
    model = "0.5*poisson(0.4) + 0.5*binomial(3, 1)"
    limit = counts.performance(100, model, estimator="zelterman").limit
    assert limit is not None
    setting = "q 0.5, rate 0.4"
    yield Cell("Section 4", setting, "zelterman", "limit", paper.CONTAMINATION_FACTOR, limit)
    for estimator, printed in paper.MODIFIED_ON_FIREARMS.items():
        size = counts.estimate(datasets.load("firearms").frequencies, estimator).size
        yield Cell("Section 4", "firearms", estimator, "size", printed, size)
    why = "the simulation is printed only as curves; --plot redraws them from exact values"
    yield Cell.not_available("Figures 2 to 7", why)


def _compared(place: str, name: str, result: counts.Comparison, column: str, printed: str) -> Cell:
    value = Real(result.frequencies.n) if column == "n" else quantity_of(result, column)
    if column in ("chao", "zelterman"):
        return Cell(place, name, column, "size", printed, value)
    return Cell(place, name, None, column, printed, value)


def _examples() -> Iterator[Cell]:
    for name, row in paper.EXAMPLES.items():
        is_altered = name not in datasets.names()
        result = counts.compare(
            paper.ALTERED_FIREARMS if is_altered else datasets.load(name).frequencies
        )
        for column, printed in row.items():
            cell = _compared("Section 2", name, result, column, printed)
            if name == "vancouver-7y":
                other = counts.compare({1: result.frequencies.n, 2: result.frequencies[2]})
                cause = "2,001 men mean f1 = 1957; the printed value takes f1 = 2001"
                cell = cell.known_to_differ(cause, quantity_of(other, column))
            elif (name, column) == ("firearms", "zelterman"):
                cause = "rounded up, or first to one decimal"
                cell = cell.known_to_differ(cause, Real(math.ceil(cell.computed)))
            yield cell
