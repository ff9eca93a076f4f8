"""Lists, ranges and grids of option values."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from exactcr.arithmetic import inputs
from exactcr.arithmetic.convert import input_text
from exactcr.arithmetic.errors import InputError, quoted
from exactcr.arithmetic.limits import GRID_POINTS

LIST_HELP = "a list (10,25) or a range (START:STOP[:STEP], with both ends) spans a grid"


def numbers(text: str, name: str) -> list[str]:
    """Expand a list of numbers and ranges, each value once.

    >>> numbers("0.1:0.3:0.1, 2:4, 3", "theta")
    ['0.1', '0.2', '0.3', '2', '3', '4']
    """
    values = []
    for item in text.split(","):
        parts = [inputs.rational(part, name) for part in item.split(":")]
        if len(parts) == 1:
            values.append(parts[0])
            continue
        start, stop, step = (*parts, 1)[:3]
        if len(parts) > 3 or step <= 0 or stop < start:
            raise InputError(
                f"a range of {name} is START:STOP or START:STOP:STEP, rising, not {quoted(item)}"
            )
        length = int((stop - start) // step) + 1
        GRID_POINTS.check(len(values) + length, f"the range of {name}", "take a larger step")
        values += [start + i * step for i in range(length)]
    return [input_text(value) for value in dict.fromkeys(values)]


def names(text: str, name: str, options: Collection[str]) -> list[str]:
    """A comma-separated choice among `options`."""
    chosen = (inputs.choice(item.strip().lower(), name, options) for item in text.split(","))
    return list(dict.fromkeys(chosen))


def grid(axes: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Every combination, with the last axis moving fastest."""
    GRID_POINTS.check(math.prod(map(len, axes.values())), "the grid", "split it")
    for point in itertools.product(*axes.values()):
        yield dict(zip(axes, point, strict=True))
