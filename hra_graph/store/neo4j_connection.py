"""Reaching a Neo4j server, and what to say when that fails."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote

import neo4j
from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from hra_graph.store.interface import StoreError

_ADDRESS = re.compile(r"((?:bolt|neo4j)(?:\+s|\+ssc)?)://([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?/?(\?\S*)?", re.I)
# Long enough for a cluster to elect a leader.
_RETRY_SECONDS = 12

_ADVICE = {
    "Unauthorized": "Neo4j refused the user name or password. Set NEO4J_USERNAME and NEO4J_PASSWORD.",
    "AuthenticationRateLimit": "Neo4j has had too many wrong passwords. Check NEO4J_PASSWORD, and wait.",
    "CredentialsExpired": "Neo4j wants the password changed first. Do that in Neo4j Browser or cypher-shell.",
    "DatabaseNotFound": "Neo4j has no such database. Check NEO4J_DATABASE.",
    **dict.fromkeys(
        ("MemoryPoolOutOfMemoryError", "TransactionMemoryLimit", "OutOfMemoryError"),
        "Neo4j has too little memory for this, and changed nothing. Raise its server.memory.heap.max_size.",
    ),
}

# The driver logs each retry, and Python prints such records when nothing else takes them.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


def code(error: Neo4jError) -> str:
    """The last word of an error's code."""
    return str(error.code).rpartition(".")[2]


def _advice(error: Neo4jError) -> str:
    if code(error) in _ADVICE:
        return _ADVICE[code(error)]
    if code(error) in ("TransactionLogError", "TransactionCommitFailed", "DatabaseUnavailable"):
        return (
            "Neo4j cannot use its database just now, and its disk may be full. See its log, free some space "
            f"and restart it. A change was made whole or not at all. Neo4j said: {error.message}"
        )
    return f"Neo4j refused: {error.message}"


class Connection:
    """A pool of connections, opened on first use. A login within the address counts before the others."""

    def __init__(self, address: str, user: str | None, password: str | None, database: str | None) -> None:
        scheme, _, rest = address.partition("://")
        login, _, host = rest.rpartition("@")
        own_user, _, own_password = map(unquote, login.partition(":"))
        self._uri = f"{scheme}://{host}"
        if not (parts := _ADDRESS.fullmatch(self._uri)) or int((parts[3] or ":0")[1:]) > 65535:
            # The address is not repeated, since there is no telling which part of it is a password.
            raise StoreError(
                "The store's address is not one of Neo4j's. Write it as bolt://HOST:PORT, neo4j://HOST:PORT "
                "or neo4j+s://HOST, and name a database in NEO4J_DATABASE."
            )
        self.address = self._uri.partition("?")[0]
        password = own_password or password
        self._auth = (own_user or user or "neo4j", password) if password else None
        self._database = database
        self._driver: neo4j.Driver | None = None
        self._lock = threading.Lock()

    def _connected(self) -> neo4j.Driver:
        with self._lock:
            if self._driver is None:
                try:
                    driver = neo4j.GraphDatabase.driver(
                        self._uri,
                        auth=self._auth,
                        connection_timeout=10,
                        connection_acquisition_timeout=15,
                        max_transaction_retry_time=_RETRY_SECONDS,
                        initial_retry_delay=0.2,
                        notifications_min_severity="OFF",
                        telemetry_disabled=True,
                    )
                except ValueError:
                    raise StoreError(f"{self.address}: this is no valid address. Check --db.") from None
                try:
                    # A transaction would retry for a long while before it told of a server that is down.
                    driver.verify_connectivity()
                except BaseException:
                    driver.close()
                    raise
                self._driver = driver
            return self._driver

    @contextmanager
    def session(self) -> Iterator[neo4j.Session]:
        """A session, in which each transaction sees all that the one before it could have."""
        try:
            with self._connected().session(database=self._database, fetch_size=10_000) as session:
                yield session
        except Neo4jError as error:
            raise StoreError(f"{self.address}: {_advice(error)}") from None
        except IncompleteCommit:
            raise StoreError(
                f"{self.address}: the connection was lost at the last moment, so the change was made whole "
                "or not at all. See which with `hra list`."
            ) from None
        except (DriverError, OSError):
            raise StoreError(
                f"{self.address}: cannot reach Neo4j, and nothing was changed. Check the address, and that "
                "the server is running (`docker compose up -d`, or `make neo4j`)."
            ) from None

    def close(self) -> None:
        """Close the pool. A later use opens it again."""
        with self._lock:
            if self._driver is not None:
                self._driver.close()
                self._driver = None
