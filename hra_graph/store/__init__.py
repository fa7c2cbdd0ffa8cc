"""Where studies are kept: Neo4j, or an embedded store in one file. `open_store` gives either."""

import atexit
import os
import re
import threading

from hra_graph.store.interface import Store

DEFAULT = "hra.db"

_open: dict[tuple[str | None, ...], Store] = {}
_lock = threading.Lock()


def open_store(db: str | os.PathLike[str] | None = None) -> Store:
    """The store at a path or a Neo4j address; by default HRA_DB, and then ``hra.db``.

    Nothing is created or contacted yet. There is one object for each store, which threads may share, and
    which is closed when the process ends.
    """
    address = os.fspath(db or os.environ.get("HRA_DB") or DEFAULT)
    # A Path has turned "bolt://host" into "bolt:/host".
    address = re.sub(r"^((?:bolt|neo4j)[+a-z]*):[/\\]*", r"\1://", address, flags=re.IGNORECASE)
    if "://" not in address:
        from hra_graph.store.embedded import EmbeddedStore

        return EmbeddedStore.at(address)

    from hra_graph.store.neo4j_store import Neo4jStore

    login = [os.environ.get(f"NEO4J_{name}") or None for name in ("USERNAME", "PASSWORD", "DATABASE")]
    with _lock:
        if (address, *login) not in _open:
            _open[address, *login] = store = Neo4jStore(address, *login)
            atexit.register(store.close)
        return _open[address, *login]
