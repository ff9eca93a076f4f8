"""`exactcr counts compare`."""

from exactcr import counts
from exactcr.arithmetic.progress import tracked
from exactcr.cli.counts import samples
from exactcr.cli.reporting import Report, Style, reporting
from exactcr.cli.sources import Source, count_source
from exactcr.io.rows import Row
from exactcr.io.tables import Layout, arrange


@reporting(source=count_source)
def compare(style: Style, source: Source, occasions: samples.Occasions = None) -> Report:
    """Say which of Chao's and Zelterman's estimates is larger, and why.

    Chao's is larger exactly when the rate 2 f2/f1 (divided by M - 1 on M occasions) lies above a
    crossing point, which depends only on b = n/f1.

    Example: exactcr counts compare --dataset firearms
    """
    rows: list[Row] = []
    shown: list[Row] = []
    for sample, data in tracked(source.samples, len(source.samples), "samples"):
        result = counts.compare(data, occasions=occasions)
        new = style.rows(samples.named(result.records(), sample))
        rows += new
        labels = samples.sample_labels(source, sample, data)
        if labels:
            labels["larger"] = result.larger or "unknown"
        labels["occasions"] = new[0].get("occasions")
        shown += samples.relabelled(new, labels)
    layout = Layout("quantity", (*samples.SAMPLE_LABELS, "occasions", "larger"))
    return Report(rows, heading=samples.heading(source), tables=arrange(shown, layout, style.exact))
