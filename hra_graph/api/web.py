"""The web UI and the report, which live in a package of their own."""

import contextlib
import math
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from hra_graph.analysis.result import Result, answer
from hra_graph.api.files import FilePath
from hra_graph.formats.files import write_whole
from hra_graph.formats.options import MOST_FILE_MB
from hra_graph.model.faults import InputError
from hra_graph.model.study import Study

HOST, PORT, TIME_LIMIT = "127.0.0.1", 8000, 60.0
_THREADS = 48
_REPORTS = {".html": "html_report", ".htm": "html_report", ".xlsx": "xlsx_report"}


def _web() -> ModuleType:
    for entry in entry_points(group="hra_graph.web"):
        return import_module(entry.module)
    raise InputError("The web package is not installed. Install hra-graph with pip, and not by copying it.")


def _check_time_limit(time_limit: float) -> None:
    if (
        isinstance(time_limit, bool)
        or not isinstance(time_limit, int | float)
        or not 0 < time_limit < math.inf
    ):
        raise InputError(f"--time-limit is {time_limit!r}, but must be a number of seconds above 0.")


def serve(
    *,
    db: FilePath | None = None,
    host: str = HOST,
    port: int = PORT,
    token: str | None = None,
    allow_host: str | Iterable[str] = (),
    time_limit: float = TIME_LIMIT,
    progress: Callable[[str], None] | None = None,
) -> None:
    """Serve the web UI until interrupted. Any `host` but this machine's own needs a `token`.

    `allow_host` has further names that the server answers to. `progress` is told the address.
    """
    import waitress

    from hra_graph.store import open_store

    web = _web()
    _check_time_limit(time_limit)
    if not isinstance(port, int) or not 0 <= port <= 65535:
        raise InputError(f"--port is {port!r}, but must be a whole number from 0 to 65535.")
    if not token and not web.is_loopback(host):
        raise InputError(
            f"Other machines could reach the server on '{host}', so it needs a token. Give a long secret "
            "with --token or HRA_TOKEN, or leave out --host."
        )
    # A store that is down, or a wrong password, is better told now than on every page.
    open_store(db).studies(counted=False)
    names = [host, *([allow_host] if isinstance(allow_host, str) else allow_host)]
    app = web.create_app(db, token=token, allow_host=names, time_limit=time_limit)
    limits = {
        "threads": _THREADS,
        "connection_limit": 400,
        "max_request_body_size": (MOST_FILE_MB + 2) * 2**20,
    }
    try:
        server = waitress.create_server(app, host=host, port=port, ident="hra-graph", **limits)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot listen on {host}, port {port}: {why}. Try another --port or --host."
        ) from None
    with contextlib.closing(server):
        if progress:
            bound = (
                server.effective_listen[0][1]
                if hasattr(server, "effective_listen")
                else server.effective_port
            )
            shown = "localhost" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
            progress(f"Open http://{shown}:{bound}/ in a browser. Ctrl-C stops the server.")
        server.run()


def report(
    study: Study,
    output: FilePath,
    *,
    time_limit: float = TIME_LIMIT,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Write every analysis that applies to a study: as one ``.html`` file, or as an ``.xlsx`` workbook.

    `time_limit` is for each analysis, in seconds.
    """
    path = Path(output)
    _check_time_limit(time_limit)
    if path.suffix.lower() not in _REPORTS:
        raise InputError(f"{path}: cannot tell which report to write. End its name in .html or .xlsx.")
    content, warnings = getattr(_web(), _REPORTS[path.suffix.lower()])(study, time_limit, progress)
    write_whole(path, content)
    return answer(study, {"file": str(output)}, [], warnings)
