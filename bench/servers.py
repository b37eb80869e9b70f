"""The servers and databases that the benchmarks start."""

from __future__ import annotations

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
NOBODY = 65534

# Makes an empty database, and gives its URL.
Database = Callable[[], AbstractContextManager[str]]


@contextmanager
def server(command: list[str], user: int | None = None) -> Iterator[None]:
    with subprocess.Popen(command, user=user, cwd="/", stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(2)
            yield
        finally:
            process.terminate()


def server_user() -> int:
    """Postgres refuses to run as root."""
    return os.geteuid() or NOBODY


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


@contextmanager
def sqlite() -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        yield f"sqlite://{folder}/bench.db"


@contextmanager
def postgres(*settings: str) -> Iterator[str]:
    """A new server with its default settings but for these, fsync included. Its own CPU and memory are not counted."""
    user, port = server_user(), free_port()
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, user)
        initdb = ["initdb", "-D", folder, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C"]
        subprocess.run(initdb, user=user, cwd="/", check=True, capture_output=True)
        flags = [f"--{setting}" for setting in settings]
        with server(["postgres", *flags, "-D", folder, "-h", "127.0.0.1", "-k", "", "-p", port], user):
            yield f"postgres://postgres@127.0.0.1:{port}/postgres"


DATABASES: dict[str, Database] = {"SQLite": sqlite, "Postgres": postgres}


def numbers(url: str, sql: str) -> list[int]:
    """The one row that a query gives."""
    if url.startswith("postgres:"):
        return [int(cell) for cell in subprocess.check_output(["psql", "-Atc", sql, url]).split(b"|")]
    with closing(sqlite3.connect(url.removeprefix("sqlite://"))) as db:
        return list(db.execute(sql).fetchone())
