"""Read frequency counts from a file in any layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactcr.arithmetic import inputs
from exactcr.arithmetic.errors import InputError, quoted
from exactcr.counts.frequencies import Frequencies
from exactcr.io.reading.frame import Column, Frame, Name
from exactcr.io.reading.layouts import abundances, frequencies, histories, log, species_table
from exactcr.io.reading.layouts.recognise import recognise
from exactcr.io.reading.layouts.request import Request
from exactcr.io.reading.table import File, read_table

_READERS = {
    "frequencies": frequencies.read,
    "abundances": abundances.read,
    "samples-in-rows": species_table.read_rows,
    "samples-in-columns": species_table.read_columns,
    "histories": histories.read,
    "log": log.read,
}


@dataclass(frozen=True)
class CountData:
    """What a file holds: `samples`, each a name (None if there is just one) and its Frequencies.

    `description` says how the file was read, and `notes` what was left out or assumed.
    """

    samples: tuple[tuple[str | None, Frequencies], ...]
    layout: str
    description: str
    notes: tuple[str, ...]

    @property
    def frequencies(self) -> Frequencies:
        """The counts of the only sample."""
        if len(self.samples) > 1:
            raise InputError(
                f"the file holds {len(self.samples)} samples; take one by name, as in "
                f"dict(data.samples)[{quoted(self.samples[0][0])}]"
            )
        return self.samples[0][1]


def read_counts(
    file: File,
    *,
    layout: str | None = None,
    column: Name | None = None,
    group: Name | None = None,
    unit: Name | None = None,
    ignore: Name | Sequence[Name] = (),
    missing: str = "stop",
    spelling: str | None = None,
    sheet: Name | None = None,
    header: bool | str | None = None,
    skip: int | str = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> CountData:
    """Read a text table or a workbook from a path, an open file or "-" (standard input).

    The layout is recognised where the file leaves no doubt; otherwise an InputError names the
    option that settles it. The options are those of `exactcr counts estimate`, and columns are
    given by name or by number from 1.

    >>> import io
    >>> data = read_counts(io.StringIO("count;frequency\\n2;7\\n1;42\\n3+;2\\n"))
    >>> data.layout, data.frequencies
    ('frequencies', Frequencies.parse('1:42,2:7,3+:2'))
    """
    if layout is not None:
        layout = inputs.choice(str(layout).lower(), "--layout", _READERS)
    if spelling is not None:
        inputs.choice(spelling, "--spelling", ("exact", "loose"))
    table = read_table(file, sheet=sheet, encoding=encoding, delimiter=delimiter, skip=skip)
    frame = Frame(table, header=header, ignore=ignore, decimal=decimal, missing=missing)

    def find(name: Name | None, option: str) -> Column | None:
        return None if name in (None, "none") else frame.find(name, option)

    request = Request(
        frame,
        column=None if column is None else frame.find(column, "--column"),
        group=find(group, "--group"),
        ungrouped=group == "none",
        unit=find(unit, "--unit"),
        separate=unit == "none",
        spelling=spelling,
    )
    if request.column and request.column in (request.group, request.unit):
        raise InputError("--column must be another column than --group and --unit")
    if not request.columns:
        raise frame.error(None, "no column is left to hold the counts or ids")
    layout = layout or recognise(request)
    if request.unit and layout not in ("abundances", "log"):
        raise InputError(f"--unit adds up abundances, and does not apply to the layout {layout}")
    if request.column and layout.startswith("samples"):
        raise InputError(f"--column does not apply to the layout {layout}; leave one of them out")
    samples, description = _READERS[layout](request)
    if not any(sample.n for _, sample in samples):
        raise frame.error(None, f"no unit was seen (read as {description})")
    return CountData(tuple(samples), layout, description, tuple(frame.notes))
