"""Commands that check a study or write it out."""

import click

from hra_graph.api import files
from hra_graph.cli.common import Output, with_study
from hra_graph.model.study import Study


@click.command()
@with_study
def check(study: Study, output: Output) -> None:
    """Report all of a study's faults, or what it holds."""
    output.show(files.check(study))


@click.command()
@with_study
@click.option(
    "-o", "--output", "file", required=True, help="A .yaml, .json, .xml, .graphml, .cypher or .xlsx file."
)
def export(study: Study, file: str, output: Output) -> None:
    """Write a study to a file, in the format that its ending names."""
    output.show(files.export(study, file))
