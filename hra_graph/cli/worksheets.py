"""Commands that start a study, and that compare two."""

from typing import Any

import click

import hra_graph
from hra_graph.cli.common import Amount, Output, read_options, with_output


@click.command()
@click.argument("file", default="study.yaml")
@click.option("--replace", is_flag=True, help="Write over a file that is there already.")
@with_output
def new(file: str, replace: bool, output: Output) -> None:
    """Write a file to start from.

    FILE's ending chooses: .yaml or .json for a study, .xlsx or .csv for an FMEA worksheet, and .schema.json
    for the JSON Schema that gives editors completion.
    """
    output.show(hra_graph.new(file, replace=replace))


@click.command()
@click.argument("a")
@click.argument("b")
@click.option("--time-limit", type=Amount(0, min_open=True), help="Seconds for each study's fault trees.")
@read_options
@with_output
def diff(a: str, b: str, time_limit: float | None, output: Output, **options: Any) -> None:
    """Show what changed from study A to study B, in inputs and in results."""
    before, after = (hra_graph.read(source, db=output.db, **options) for source in (a, b))
    output.show(hra_graph.diff(before, after, time_limit=time_limit))
