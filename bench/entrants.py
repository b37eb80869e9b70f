"""The programs that are measured. Each of ours is checked against the chain's true totals."""

from __future__ import annotations

import json
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from chain import Chain
from measure import Run, measure
from node import Node

ROOT = Path(__file__).resolve().parent.parent
ARCHIVOLT, TOKEN_VOLUME = (str(ROOT / "target/release" / name) for name in ("archivolt", "token-volume"))
ATLAS_TARGET = Path(tempfile.gettempdir(), "atlas-peer-target")
TOTALS = "SELECT (SELECT count(*) FROM blocks), count(*), sum(amount) FROM token_transfers"
NOBODY = 65534


def build(with_atlas: bool) -> None:
    cargo = ["cargo", "build", "--quiet", "--release", "--locked"]
    subprocess.run([*cargo, "-p", "archivolt", "-p", "token-volume"], cwd=ROOT, check=True)
    if with_atlas:
        subprocess.run([*cargo, "--target-dir", str(ATLAS_TARGET)], cwd=ROOT / "bench/atlas-peer", check=True)


@contextmanager
def server(command: list[str], user: int | None = None) -> Iterator[None]:
    with subprocess.Popen(command, user=user, cwd="/", stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(2)
            yield
        finally:
            process.terminate()


def free_port() -> str:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return str(listener.getsockname()[1])


class Workload:
    """A chain, served by a node."""

    def __init__(self, chain: Chain, latency: float = 0.0, batch_limit: int = 100) -> None:
        self.totals, self.tip = chain.totals(), len(chain.blocks) - 1
        self.url = Node(chain, latency, batch_limit).start()
        self.flags = ["--rpc", self.url, "--to", str(self.tip)]

    def check(self, found: list[int]) -> None:
        if found != list(self.totals.values()):
            raise SystemExit(f"wrong totals: {found}, not {self.totals}")

    def atlas(self) -> Run:
        """Its best case: it would load every root certificate for each request, so it gets none."""
        with tempfile.TemporaryDirectory() as empty:
            environment = ["env", f"SSL_CERT_FILE={os.devnull}", f"SSL_CERT_DIR={empty}"]
            return measure([*environment, str(ATLAS_TARGET / "release/atlas-peer"), *self.flags])

    def download(self) -> Run:
        """The floor: curl fetches every block over one connection, and keeps nothing."""
        command = ["curl"]
        for height in range(self.tip + 1):
            call = json.dumps({"id": 0, "method": "get_block_by_height", "params": [height, "full"]})
            command += ["--silent", "--output", os.devnull, "--data", call, self.url, "--next"]
        return measure(command[:-1])

    def token_volume(self) -> Run:
        run = measure([TOKEN_VOLUME, *self.flags])
        self.check(list(json.loads(run.output).values()))
        return run

    def index(self, db: str, source: list[str] | None = None) -> list[str]:
        return [ARCHIVOLT, "index", "--log-level", "warn", "--db", db, *(source or self.flags)]

    def sqlite(self, source: list[str] | None = None) -> Run:
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            run = measure(self.index(f"sqlite://{folder}/bench.db", source))
            with closing(sqlite3.connect(f"{folder}/bench.db")) as db:
                self.check(list(db.execute(TOTALS).fetchone()))
            return run

    def postgres(self) -> Run:
        """A new server with its default settings, fsync included. Its own CPU and memory are not counted."""
        user, port = NOBODY if os.geteuid() == 0 else None, free_port()
        with tempfile.TemporaryDirectory() as folder:
            shutil.chown(folder, user or os.geteuid())
            initdb = ["initdb", "-D", folder, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C"]
            subprocess.run(initdb, user=user, cwd="/", check=True, capture_output=True)
            with server(["postgres", "-D", folder, "-h", "127.0.0.1", "-k", "", "-p", port], user):
                url = f"postgres://postgres@127.0.0.1:{port}/postgres"
                run = measure(self.index(url))
                self.check([int(cell) for cell in subprocess.check_output(["psql", "-Atc", TOTALS, url]).split(b"|")])
                return run
