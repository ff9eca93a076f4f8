"""`exactcr counts`: population size from how often each unit was seen."""

import typer


def register(app: typer.Typer) -> None:
    group = typer.Typer(rich_markup_mode=None)
    app.add_typer(group, name="counts", help="Population size from how often each unit was seen.")
