"""Commands for the web UI and the report."""

from pathlib import Path
from typing import Any

import click

from hra_graph.api import web
from hra_graph.cli.common import Amount, Output, progress, with_output, with_study
from hra_graph.model.faults import InputError
from hra_graph.model.study import Study

time_limit = click.option(
    "--time-limit",
    type=Amount(0, min_open=True),
    default=web.TIME_LIMIT,
    show_default=True,
    metavar="SECONDS",
    help="How long each analysis may take.",
)


@click.command()
@click.option("--host", default=web.HOST, show_default=True, help="The address. Any other needs a token.")
@click.option("--port", type=click.IntRange(0, 65535), default=web.PORT, show_default=True, help="0: any.")
@click.option("--token", envvar="HRA_TOKEN", help="A secret that every visitor must give. Or set HRA_TOKEN.")
@click.option("--allow-host", multiple=True, metavar="NAME", help="A further name to answer to.")
@time_limit
@with_output
def serve(output: Output, **options: Any) -> None:
    """Serve the web UI."""
    web.serve(db=output.db, progress=progress, **options)


@click.command()
@with_study
@click.option("-o", "--output", "file", required=True, help="A .html or .xlsx file.")
@time_limit
def report(study: Study, file: str, time_limit: float, output: Output) -> None:
    """Write a study's inputs, warnings and results to one file."""
    source = Path(click.get_current_context().params["source"])
    if source.is_file() and Path(file).is_file() and source.samefile(file):
        raise InputError(f"{file}: this is the study's own file. Write the report to another.")
    output.show(web.report(study, file, time_limit=time_limit, progress=progress))
