"""Rollups: beside indexing, filled from stored rows, at the tip, and after a save."""

from __future__ import annotations

import base64
import json
import shutil
import sqlite3
import struct
import subprocess
import tempfile
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from statistics import median

from chain import WALLETS, Call, Chain, Transaction, named_key, token_transfer, transaction
from entrants import ARCHIVOLT, TIP, Workload
from long import LongNode
from measure import Run, measure, race
from servers import ROOT, Database, free_port, numbers

PROJECT, IDL = (str(ROOT / "bench/swaps" / name) for name in ("archivolt.toml", "amm.json"))
AMM, POOLS = bytes([0xC3] * 32), [named_key(f"pool {n}") for n in range(50)]
CANDLES = """SELECT count(*), sum(volume), count(high), count(low) FROM (
    SELECT pool, timestamp_us / 60000000, max(price) AS high, min(price) AS low, sum(amount_in) AS volume FROM trades GROUP BY 1, 2
) AS candles"""
# What a user would run to make the same five tables, though without the first and the last prices.
GROUPINGS = [
    *(CANDLES.replace("60000000", str(seconds * 10**6)) for seconds in (60, 3600, 86400)),
    "SELECT count(*), count(price) FROM (SELECT pool, max(price) AS price, count(*) FROM trades GROUP BY 1) AS pools",
    "SELECT count(*), sum(volume) FROM (SELECT trader, count(*), sum(amount_in) AS volume FROM trades GROUP BY 1) AS traders",
]
BY_TXID = '[rollups.each]\nfrom = "trades"\nby = ["txid"]\ncolumns = { swaps = "count()", volume = "sum(amount_in)" }\n'
AT_THE_TIP = """
[rollups.candles]
from = "pool_call_swap"
every = ["1m", "1h", "1d"]
columns = { open = "first(amount)", high = "max(amount)", low = "min(amount)", close = "last(amount)", height = "last(height)" }
[rollups.all]
from = "pool_call_swap"
columns = { swaps = "count()" }
[rollups.traders]
from = "pool_call_swap"
by = ["account_trader"]
columns = { swaps = "count()", volume = "sum(amount)" }
"""


def swaps() -> Chain:
    """200 blocks of 500 swaps. Each has two transfers and an event, of one of 50 pools and 2,000 traders."""
    chain, rng = Chain(), Chain().rng

    def swap() -> Transaction:
        pool, trader, amounts = rng.choice(POOLS), rng.choice(WALLETS), [rng.randrange(1, 10**9) for _ in range(2)]
        event = base64.b64encode(b"\0" + pool + trader + struct.pack("<QQ", *amounts)).decode()
        transfers = [token_transfer(rng, trader, amount) for amount in amounts]
        call = Call(AMM, [trader, pool], struct.pack("<BQ", 1, amounts[0]), transfers, [f"Program data: {event}"])
        return transaction(rng, trader, [call], False)

    for _ in range(200):
        chain.append([swap() for _ in range(500)])
    return chain


def check(db: str) -> None:
    if numbers(db, "SELECT count(*), sum(volume), count(high), count(low) FROM candles_1m") != numbers(db, CANDLES):
        raise SystemExit("the candles are not the view's")


def index_with(job: Workload, database: Database, has_rollups: bool) -> Run:
    with database() as db:
        run = measure([*job.index(db), *(["--config", PROJECT] if has_rollups else ["--idl", IDL])])
        if has_rollups:
            check(db)
        return run


def timed(db: str, queries: list[str]) -> Run:
    start = time.monotonic()
    for sql in queries:
        numbers(db, sql)
    return Run(time.monotonic() - start, 0.0, 0.0, "")


def execute(db: str, sql: str) -> None:
    if db.startswith("postgres:"):
        subprocess.run(["psql", "-qc", sql, db], check=True, stderr=subprocess.DEVNULL)
    else:
        with closing(sqlite3.connect(db.removeprefix("sqlite://"))) as connection:
            connection.executescript(sql)


def race_fill(node: LongNode, url: str, database: Database, rounds: int) -> None:
    """A fill's time is that of the whole process."""
    with database() as db, tempfile.TemporaryDirectory() as folder:
        index = [ARCHIVOLT, "index", "--log-level", "error", "--db", db, "--rpc", url, "--to", str(node.tip()), "--idl", IDL]
        view, many_keys = Path(PROJECT).read_text().partition("[rollups.")[0], Path(folder, "archivolt.toml")
        many_keys.write_text(view)
        subprocess.run([*index, "--config", str(many_keys)], check=True)
        many_keys.write_text(view + BY_TXID)
        execute(db, "VACUUM ANALYZE" if db.startswith("postgres:") else "")

        def fill(project: str, tables: str) -> Run:
            run = measure([*index, "--config", project])
            if project == PROJECT:
                check(db)
            execute(db, "".join(f'DROP TABLE "{table}";' for table in tables.split()))
            return run

        entrants = {
            "  the fill": lambda: fill(PROJECT, "candles_1m candles_1h candles_1d pools traders"),
            "  one GROUP BY": lambda: timed(db, GROUPINGS[:1]),
            "  one for each table": lambda: timed(db, GROUPINGS),
        }
        race(entrants, rounds)
        race({"  a million keys": lambda: fill(str(many_keys), "each")}, 1)


def at_the_tip(database: Database) -> None:
    with database() as db, tempfile.NamedTemporaryFile("w") as project:
        project.write(AT_THE_TIP)
        project.flush()
        watch = ["--watch", "SELECT max(height) FROM candles_1m", "--db", db]
        index = [ARCHIVOLT, "index", "--config", project.name, "--idl", str(ROOT / "testkit/idl/pool.json")]
        subprocess.run([TIP, *watch, *index], check=True)


def wait_for_rows(port: str, table: str) -> None:
    while True:
        try:
            with closing(HTTPConnection("127.0.0.1", int(port))) as connection:
                connection.request("GET", f"/api/tables/{table}?limit=1")
                if json.load(connection.getresponse()).get("rows"):
                    return
        except (OSError, HTTPException):
            pass
        time.sleep(0.01)


def from_save_to_rows(database: Database) -> str:
    """`dev` runs on the demo's project, and a rollup is added nine times."""
    with database() as db, tempfile.TemporaryDirectory() as folder:
        for name in ("archivolt.toml", "amm.json"):
            shutil.copy(ROOT / "cli/src/demo" / name, folder)
        port, delays = free_port(), list[float]()
        command = [ARCHIVOLT, "dev", "--log-level", "error", "--db", db, "--serve", f"127.0.0.1:{port}"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as dev:
            wait_for_rows(port, "candles_1m")
            for number in range(9):
                time.sleep(1.3)
                start = time.monotonic()
                with Path(folder, "archivolt.toml").open("a") as project:
                    project.write(f'[rollups.new{number}]\nfrom = "trades"\nevery = "5m"\ncolumns.mean = "time_avg(price)"\n')
                wait_for_rows(port, f"new{number}_5m")
                delays.append(time.monotonic() - start)
            dev.terminate()
    return f"from a save to new rows: median {median(delays) * 1e3:.0f} ms, most {max(delays) * 1e3:.0f} ms"
