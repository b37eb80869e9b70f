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

STANDARD = ("blocks", "transactions", "instructions", "events")
WITH_LEDGER = (*STANDARD, "token_mints", "token_accounts", "token_movements", "address_transactions")


def psql(url: str, *statements: str) -> None:
    commands = [word for statement in statements for word in ("-c", statement)]
    subprocess.run(["psql", "-q", "-1", "-v", "ON_ERROR_STOP=1", *commands, url], check=True)


def keep_rows(url: str, folder: str) -> None:
    """Saves the rows of a database that was indexed with `--tokens --addresses`, for `load`."""
    if url.startswith("sqlite:"):
        shutil.copy(url.removeprefix("sqlite://"), Path(folder, "rows.db"))
    else:
        shutil.chown(folder, server_user())
        psql(url, *(f"COPY {table} TO '{folder}/{table}' (FORMAT binary)" for table in WITH_LEDGER))


def load(url: str, folder: str, tables: tuple[str, ...], is_raw: bool) -> Run:
    """The tables may hold block 0. No trigger fires, and only the time that passes is measured."""
    is_sqlite = url.startswith("sqlite:")
    seconds = load_sqlite(url, folder, tables, is_raw) if is_sqlite else load_postgres(url, folder, tables)
    return Run(seconds, 0.0, 0.0, "")


def load_sqlite(url: str, folder: str, tables: tuple[str, ...], is_raw: bool) -> float:
    """With the indexer's settings. Closing moves the log into the database, as it does for the indexer.

    Without a condition, SQLite inserts no rows: it copies the finished records and the sorted indexes.
    """
    condition = "" if is_raw else "WHERE true"
    with closing(sqlite3.connect(url.removeprefix("sqlite://"), isolation_level=None)) as db:
        db.executescript("DELETE FROM blocks; PRAGMA synchronous = FULL; PRAGMA cache_size = -114688")
        for (trigger,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            db.execute(f'DROP TRIGGER "{trigger}"')
        db.execute("ATTACH ? AS kept", [f"{folder}/rows.db"])
        copies = "".join(f"INSERT INTO {table} SELECT * FROM kept.{table} {condition};" for table in tables)
        start = time.monotonic()
        db.executescript(f"BEGIN; {copies} COMMIT")
    return time.monotonic() - start


def load_postgres(url: str, folder: str, tables: tuple[str, ...]) -> float:
    psql(url, "DELETE FROM blocks")
    copies = [f"COPY {table} FROM '{folder}/{table}' (FORMAT binary)" for table in tables]
    start = time.monotonic()
    psql(url, "SET LOCAL session_replication_role = replica", *copies)
    return time.monotonic() - start
