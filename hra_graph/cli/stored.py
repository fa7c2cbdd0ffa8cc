"""Commands on the store."""

from typing import Any

import click

from hra_graph.api import stored
from hra_graph.cli.common import Output, read_options, with_output


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--name", help="Store the study under this name.")
@click.option("--replace", is_flag=True, help="Overwrite a stored study of the same name.")
@read_options
@with_output
def load(files: tuple[str, ...], output: Output, **options: Any) -> None:
    """Check studies and store them: all, or none."""
    output.show(stored.load(*files, db=output.db, **options))


@click.command("list")
@with_output
def list_studies(output: Output) -> None:
    """List the stored studies, and whether their results are stale."""
    output.show(stored.list_studies(db=output.db))


@click.command()
@click.argument("study")
@with_output
def delete(study: str, output: Output) -> None:
    """Remove a stored study."""
    output.show(stored.delete(study, db=output.db))
