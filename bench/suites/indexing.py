"""The suites that fetch blocks and write the standard tables."""

from __future__ import annotations

import os
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import floors
from chain import Chain
from entrants import ARCHIVOLT, LEDGER_FLAGS, RECEIVED, RESTART, TIP, Workload, workload
from long import LongNode, race_by_tenths
from measure import Run, measure, memory, race
from servers import DATABASES, Database, free_port, server, sqlite


def busy(rounds: int) -> None:
    """200 blocks of 500 transactions. Unless they are settled, token-volume reads them twice, for their rollbacks."""
    chain = Chain(legacy=True).grow(200, 500)
    job, settled = workload(0, 200), Workload(chain)
    chain.grow(15_100, 0)
    entrants: dict[str, Callable[[], Run]] = {"Atlas": job.atlas, "download only": job.download}
    race({**entrants, "token-volume": job.token_volume, "  settled blocks": settled.token_volume}, rounds)


def tables(rounds: int) -> None:
    """The busy chain into each database, against its floor, with the ledger, and out again."""
    job = workload(0, 200)
    for name, database in DATABASES.items():
        with database() as indexed, tempfile.TemporaryDirectory() as rows:
            subprocess.run(job.index(indexed), check=True)
            with database() as url:
                subprocess.run([*job.index(url), *LEDGER_FLAGS], check=True)
                floors.keep_rows(url, rows)
            entrants: dict[str, Callable[[], Run]] = {
                f"index into {name}": partial(job.index_into, database),
                "  its floor": partial(job.floor, database, rows),
                "  --tokens --addresses": partial(job.ledger, database),
                "  their floor": partial(job.floor, database, rows, has_ledger=True),
                "  export": partial(job.export, indexed),
            }
            if database is sqlite:
                entrants["  a raw copy"] = partial(job.floor, database, rows, is_raw=True)
            race(entrants, rounds)


def sparse(rounds: int) -> None:
    """10,000 blocks, 1% of them with 3 transactions, and 20 ms for each reply."""
    chain = Chain(legacy=True).grow(10_000, 3, 0.01)
    job, unbatched = Workload(chain, 0.02), Workload(chain, 0.02, batch_limit=0)
    race({"Atlas": job.atlas, "token-volume": job.token_volume, "batches refused": unbatched.token_volume}, rounds)


def scale(rounds: int) -> None:
    """token-volume on ten times the blocks. The second line of each pair has its times divided by ten."""

    def tenth(run: Run) -> Run:
        return run._replace(wall=run.wall / 10, cpu=run.cpu / 10)

    def compare(name: str, small: Workload, large: Workload) -> None:
        race({name: small.token_volume, "  ten times": lambda: tenth(large.token_volume())}, rounds)

    compare("busy", workload(0, 200), workload(0, 2_000))
    compare("empty then full", workload(2_000, 200), workload(20_000, 2_000))
    small, large = (Workload(Chain(legacy=True).grow(blocks, 3, 0.01), 0.02) for blocks in (10_000, 100_000))
    compare("sparse", small, large)


def long(rounds: int) -> None:
    """3 million busy transactions, a tenth at a time."""
    node = LongNode(Chain().grow(200, 500), 30)
    url = node.start()
    race_by_tenths(node, url, DATABASES, rounds)


def long_sparse(_rounds: int) -> None:
    """5 million sparse blocks, a tenth at a time."""
    node = LongNode(Chain().grow(10_000, 3, 0.01), 500)
    race_by_tenths(node, node.start(), DATABASES, 1)


def stall(_rounds: int) -> None:
    """Another connection takes SQLite's write lock during a backfill, so the processors stall."""
    job = workload(0, 200)
    with tempfile.TemporaryDirectory() as folder:
        command = job.index(f"sqlite://{folder}/stall.db")
        subprocess.run([*command[:-1], "0"], check=True)
        with closing(sqlite3.connect(f"{folder}/stall.db", 0, isolation_level=None)) as db, subprocess.Popen(command) as indexer:
            while not stalled(db):
                if indexer.poll() is not None:
                    raise SystemExit("the backfill ended before it could be stalled")
            for seconds in range(3, 16, 3):
                time.sleep(3)
                print(f"  after {seconds:2} s: {memory(indexer.pid, 'VmRSS'):.0f} MB")
            db.execute("ROLLBACK")


def stalled(db: sqlite3.Connection) -> bool:
    try:
        return db.execute("SELECT max(height) FROM blocks").fetchone()[0] > 0 and bool(db.execute("BEGIN IMMEDIATE"))
    except sqlite3.OperationalError:
        return False


def relay(rounds: int) -> None:
    """The busy chain through one NATS server."""
    job, port = workload(0, 200), free_port()
    with tempfile.TemporaryDirectory() as folder, server(["nats-server", "-js", "-sd", folder, "-a", "127.0.0.1", "-p", port]):
        nats, names = ["--nats", f"nats://127.0.0.1:{port}"], (f"s{number}" for number in range(rounds))

        def publish() -> Run:
            return measure([ARCHIVOLT, "relay", "--log-level", "warn", *job.flags, *nats, "--nats-stream", next(names)])

        from_stream = partial(job.sqlite, [*nats, "--nats-stream", "s0", "--to", str(job.tip)])
        race({"index from the node": job.sqlite, "relay": publish, "index from the stream": from_stream}, rounds)
        stored = sum(file.stat().st_size for file in Path(folder).rglob("s0/msgs/*.blk"))
        print(f"  the stream holds {stored / 1e6:.0f} MB")


def nodes(rounds: int) -> None:
    """The busy chain into SQLite, from one node and from two."""
    job, other = workload(0, 200), Workload(Chain(legacy=True).grow(200, 500))
    race({"one node": job.sqlite, "two nodes": partial(job.sqlite, [*job.flags, "--rpc", other.url])}, rounds)


def tip(_rounds: int) -> None:
    """From a block's announcement to its commit, and the cost of waiting."""
    for name, command in {"the standard tables": [ARCHIVOLT, "index"], "a tracked table": [RECEIVED]}.items():
        print(f"  {name}", flush=True)
        subprocess.run([TIP, *command], check=True)


def restart(_rounds: int) -> None:
    """Reading 15,000 unsettled blocks again, while new ones come."""
    subprocess.run([RESTART, ARCHIVOLT, "index"], check=True)


def archive(rounds: int) -> None:
    """token-volume on the busy chain, from the node and from an archive."""
    job = workload(0, 200)
    with tempfile.TemporaryDirectory() as folder:
        filled, empty = ["--archive", f"{folder}/0"], (f"{folder}/{number}" for number in range(rounds))
        entrants: dict[str, Callable[[], Run]] = {
            "from the node": job.token_volume,
            "filling the archive": lambda: job.token_volume([*job.flags, "--archive", next(empty)]),
            "from it, with the node": partial(job.token_volume, [*job.flags, *filled]),
            "from it alone": partial(job.token_volume, ["--to", str(job.tip), *filled]),
        }
        race(entrants, rounds)
        stored = sum(file.stat().st_size for file in Path(folder, "0").iterdir())
        print(f"  the archive holds {stored / 1e6:.0f} MB, and the JSON is {job.json_bytes / 1e6:.0f} MB")


def earlier(rounds: int) -> None:
    """A plain index of the busy chain, against the binary that the variable EARLIER names, if it is set."""
    jobs = {"0.12": Workload(Chain().grow(200, 500)), "0.11": workload(0, 200)}

    def theirs(job: Workload, database: Database) -> Run:
        with database() as url:
            return measure([os.environ["EARLIER"], *job.index(url)[1:]])

    for name, database in DATABASES.items() if "EARLIER" in os.environ else []:
        for wire, job in jobs.items():
            race({f"{name}, Arch {wire}": partial(job.index_into, database), "  the earlier": partial(theirs, job, database)}, rounds)


SUITES = [busy, tables, sparse, scale, long, long_sparse, stall, relay, nodes, tip, restart, archive, earlier]
