"""A database's own time to take an index's rows into the same empty tables, in one transaction."""

from __future__ import annotations

import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

from measure import Run
from servers import server_user

TABLES = ("blocks", "transactions", "instructions", "events")


def psql(url: str, *statements: str) -> None:
    commands = [word for statement in statements for word in ("-c", statement)]
    subprocess.run(["psql", "-q", "-1", "-v", "ON_ERROR_STOP=1", *commands, url], check=True)


def keep_rows(url: str, folder: str) -> None:
    """Saves an indexed database's rows for `load`."""
    if url.startswith("sqlite:"):
        shutil.copy(url.removeprefix("sqlite://"), Path(folder, "rows.db"))
    else:
        shutil.chown(folder, server_user())
        psql(url, *(f"COPY {table} TO '{folder}/{table}' (FORMAT binary)" for table in TABLES))


def load(url: str, folder: str, is_raw: bool) -> Run:
    """The tables may hold block 0. Only the time that passes is measured."""
    seconds = load_sqlite(url, folder, is_raw) if url.startswith("sqlite:") else load_postgres(url, folder)
    return Run(seconds, 0.0, 0.0, "")


def load_sqlite(url: str, folder: str, is_raw: bool) -> float:
    """With the indexer's settings. Closing moves the log into the database, as it does for the indexer.

    Without a condition, SQLite inserts no rows: it copies the finished records and the sorted indexes.
    """
    condition = "" if is_raw else "WHERE true"
    with closing(sqlite3.connect(url.removeprefix("sqlite://"), isolation_level=None)) as db:
        db.executescript("DELETE FROM blocks; PRAGMA synchronous = FULL; PRAGMA cache_size = -114688")
        db.execute("ATTACH ? AS kept", [f"{folder}/rows.db"])
        copies = "".join(f"INSERT INTO {table} SELECT * FROM kept.{table} {condition};" for table in TABLES)
        start = time.monotonic()
        db.executescript(f"BEGIN; {copies} COMMIT")
    return time.monotonic() - start


def load_postgres(url: str, folder: str) -> float:
    psql(url, "DELETE FROM blocks")
    start = time.monotonic()
    psql(url, *(f"COPY {table} FROM '{folder}/{table}' (FORMAT binary)" for table in TABLES))
    return time.monotonic() - start
