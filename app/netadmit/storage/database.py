"""Connections to Postgres or SQLite, transactions, and migrations."""

from __future__ import annotations

import fcntl
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import orjson
import psycopg
from sqlalchemy import Connection, create_engine, event, exc, inspect, make_url
from sqlalchemy.pool import ConnectionPoolEntry

from netadmit.model.errors import InputError
from netadmit.storage.pipeline import Pipeline

_T = TypeVar("_T")
_MIGRATION_LOCK = 0x6E657461646D6974
OUTAGES = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.TimeoutError,
    psycopg.OperationalError,
    psycopg.InterfaceError,
    sqlite3.OperationalError,
)
_POSTGRES_DEFAULTS = {"connect_timeout": "3", "keepalives_idle": "10", "tcp_user_timeout": "10000"}
# Every query has an index. A plan made while a table was small would go on scanning it until the next ANALYZE.
_POSTGRES_SESSION = """
    SET enable_seqscan = off; SET jit = off; SET lock_timeout = '30s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
"""


class UnavailableError(Exception):
    """The database did not answer. A write that met this may or may not have been committed."""


def direct(connection: Connection) -> Any:
    """The way past SQLAlchemy: a ``Pipeline`` on Postgres, and the driver's connection on SQLite."""
    return connection.info["direct"]


class Database:
    """A pool of connections. They autocommit, and transactions are begun by hand, in the same way on both systems."""

    def __init__(self, url: str) -> None:
        try:
            parsed = make_url(url)
        except (exc.ArgumentError, ValueError):
            raise InputError("should start with postgresql:// or sqlite:///", "database URL") from None
        self.postgres = parsed.get_backend_name() in ("postgres", "postgresql")
        self.label = parsed.set(query={}).render_as_string(hide_password=True)
        if self.postgres:
            parsed = parsed.set(drivername="postgresql+psycopg", query={**_POSTGRES_DEFAULTS, **parsed.query})
        elif parsed.get_backend_name() != "sqlite" or parsed.database in (None, "", ":memory:"):
            raise InputError("should be postgresql://... or sqlite:///FILE", "database URL")
        self._locks = Path(f"{parsed.database}-locks")
        self.engine = create_engine(
            parsed,
            isolation_level="AUTOCOMMIT",
            pool_size=8,
            max_overflow=24,
            pool_timeout=10,
            pool_use_lifo=True,
            pool_reset_on_return=None,
            json_serializer=lambda value: orjson.dumps(value).decode(),
            json_deserializer=orjson.loads,
            connect_args={"client_encoding": "utf8"} if self.postgres else {"timeout": 30},
        )
        event.listen(self.engine, "connect", self._configure)

    def _configure(self, driver: Any, entry: ConnectionPoolEntry) -> None:
        driver.execute(_POSTGRES_SESSION if self.postgres else "PRAGMA synchronous = FULL")
        entry.info["direct"] = Pipeline(driver) if self.postgres else driver

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        try:
            with self.engine.connect() as connection:
                yield connection
        except OUTAGES as error:
            self.engine.dispose()
            raise UnavailableError(str(getattr(error, "orig", error)).strip().partition("\n")[0]) from error

    @contextmanager
    def transaction(self, connection: Connection, *, reading: bool = False, piped: bool = False) -> Iterator[None]:
        """Commit at the end, or roll back on an error. With ``reading``, all queries see one moment.

        With ``piped``, on Postgres, it begins in the round trip of the pipeline's next statement.
        """
        driver = direct(connection)
        if piped:
            driver.queue("BEGIN")
        elif self.postgres:
            driver.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if reading else "BEGIN")
        else:
            driver.execute("BEGIN" if reading else "BEGIN IMMEDIATE")
        try:
            yield
            driver.execute("COMMIT")
        except BaseException:
            with suppress(*OUTAGES, sqlite3.ProgrammingError):
                driver.rollback()
            raise

    def read(self, query: Callable[[Connection], _T]) -> _T:
        """Run queries on one moment. A pooled connection may have died with a restart, so they get a second try."""
        with suppress(UnavailableError), self.connect() as connection, self.transaction(connection, reading=True):
            return query(connection)
        with self.connect() as connection, self.transaction(connection, reading=True):
            return query(connection)

    @contextmanager
    def file_lock(self, name: str) -> Iterator[None]:
        """SQLite's stand-in for a row lock. Its own lock covers the whole file, and would let one network stall all."""
        self._locks.mkdir(exist_ok=True)
        with (self._locks / name).open("a") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def has_schema(self) -> bool:
        """Whether netadmit has used this database. It creates no file."""
        exists = self.postgres or Path(self.engine.url.database or "").is_file()
        return exists and self.read(lambda connection: inspect(connection).has_table("networks"))

    def migrate(self) -> None:
        """Bring the schema up to date, one process at a time."""
        from alembic import command, config, util

        installed = Path(__file__).parents[1] / "migrations"
        settings = config.Config()
        location = installed if installed.is_dir() else Path(__file__).parents[3] / "migrations"
        settings.set_main_option("script_location", str(location).replace("%", "%%"))
        with self.connect() as connection, ExitStack() as stack:
            if not self.postgres:
                stack.enter_context(self.file_lock("schema"))
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            stack.enter_context(self.transaction(connection))
            if self.postgres:
                connection.exec_driver_sql(
                    f"SET LOCAL lock_timeout = 0; SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})"
                )
            settings.attributes["connection"] = connection
            try:
                command.upgrade(settings, "head")
            except util.CommandError as error:
                raise InputError(
                    f"its schema is from a newer netadmit or another program ({error})", place=self.label
                ) from None
