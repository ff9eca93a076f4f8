"""`exactcr counts`: population size from how often each unit was seen."""

import typer

from exactcr.cli.counts import bootstrap, compare, design, estimate, listings, performance


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        rich_markup_mode=None,
        help="Population size from how often each unit was seen.\n\n"
        "Example: exactcr counts estimate --dataset dolphins",
    )
    group.command("estimate")(estimate.estimate)
    group.command("compare")(compare.compare)
    group.command("performance")(performance.performance)
    group.command("bootstrap")(bootstrap.bootstrap)
    group.command("design")(design.design)
    group.command("datasets")(listings.datasets)
    group.command("estimators")(listings.estimators)
    app.add_typer(group, name="counts")
