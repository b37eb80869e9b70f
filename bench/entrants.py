"""The programs that are measured. Each of ours is checked against the chain's true totals."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import floors
import servers
from chain import Chain
from measure import Run, measure
from node import Node
from servers import ROOT, Database, numbers

ARCHIVOLT, TOKEN_VOLUME, RECEIVED, TIP, RESTART, JOURNAL, ANSWERS, SERVING, FRONTEND, HANDLED = (
    str(ROOT / "target/release" / name)
    for name in ("archivolt", "token-volume", "received", "tip", "restart", "journal", "answers", "serving", "frontend", "handled")
)
ATLAS_TARGET = Path(tempfile.gettempdir(), "atlas-peer-target")
LEDGER_FLAGS = ["--tokens", "--addresses"]
TOTALS = "SELECT (SELECT count(*) FROM blocks), count(*), sum(amount) FROM token_transfers"


def build(with_atlas: bool) -> None:
    cargo = ["cargo", "build", "--quiet", "--release", "--locked"]
    packages = [f"--package={name}" for name in ("archivolt", "token-volume", "archivolt-harness", "archivolt-handled")]
    subprocess.run([*cargo, *packages], cwd=ROOT, check=True)
    if with_atlas:
        subprocess.run([*cargo, "--target-dir", str(ATLAS_TARGET)], cwd=ROOT / "bench/atlas-peer", check=True)


class Workload:
    """A chain, served by a node."""

    def __init__(self, chain: Chain, latency: float = 0.0, batch_limit: int = 100) -> None:
        self.totals, self.tip = chain.totals(), len(chain.blocks) - 1
        self.json_bytes = sum(len(block.full) for block in chain.blocks)
        self.url = Node(chain, latency, batch_limit).start()
        self.flags = ["--rpc", self.url, "--to", str(self.tip)]

    def check(self, found: list[int]) -> None:
        if found != list(self.totals.values()):
            raise SystemExit(f"wrong totals: {found}, not {self.totals}")

    def check_ledger(self, url: str) -> None:
        moved = numbers(url, "SELECT count(*), sum(amount) FROM token_movements WHERE kind = 'transfer'")
        self.check([self.tip + 1, *moved])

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

    def token_volume(self, source: list[str] | None = None) -> Run:
        run = measure([TOKEN_VOLUME, *(source or self.flags)])
        self.check(list(json.loads(run.output).values()))
        return run

    def index(self, db: str, source: list[str] | None = None) -> list[str]:
        return [ARCHIVOLT, "index", "--log-level", "warn", "--db", db, *(source or self.flags)]

    def index_into(self, database: Database, source: list[str] | None = None) -> Run:
        with database() as url:
            run = measure(self.index(url, source))
            self.check(numbers(url, TOTALS))
            return run

    def sqlite(self, source: list[str] | None = None) -> Run:
        return self.index_into(servers.sqlite, source)

    def floor(self, database: Database, rows: str, has_ledger: bool = False, is_raw: bool = False) -> Run:
        flags, tables = (LEDGER_FLAGS, floors.WITH_LEDGER) if has_ledger else ([], floors.STANDARD)
        with database() as url:
            subprocess.run(self.index(url, ["--rpc", self.url, "--to", "0", *flags]), check=True)
            run = floors.load(url, rows, tables, is_raw)
            self.check(numbers(url, TOTALS))
            if has_ledger:
                self.check_ledger(url)
            return run

    def export(self, url: str) -> Run:
        with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
            run = measure([ARCHIVOLT, "export", "--log-level", "warn", "--db", url, "--out", folder])
            if Path(folder, "blocks.jsonl").read_text().count("\n") != self.tip + 1:
                raise SystemExit("the export lacks blocks")
            return run

    def ledger(self, database: Database) -> Run:
        with database() as url:
            run = measure([*self.index(url), *LEDGER_FLAGS])
            self.check_ledger(url)
            return run

    def received(self, database: Database, *flags: str, program: str = RECEIVED) -> Run:
        """A user's pipe or handler, which runs one statement for each transfer."""
        with database() as url:
            run = measure([program, "--db", url, *self.flags, *flags])
            self.check([self.tip + 1, *numbers(url, "SELECT sum(transfers), sum(amount) FROM received")])
            return run


@cache
def workload(empty: int, full: int) -> Workload:
    """Empty blocks, and then full ones."""
    return Workload(Chain(legacy=True).grow(empty, 0).grow(full, 500))
