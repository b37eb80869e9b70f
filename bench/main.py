"""The benchmarks of docs/performance.md. Start them with bench/run."""

from __future__ import annotations

import argparse
import os
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from functools import cache, partial
from pathlib import Path

import floors
import outputs
import remembered
import rollups
import upkeep
from chain import Chain
from entrants import ANSWERS, ARCHIVOLT, FRONTEND, HANDLED, JOURNAL, LEDGER_FLAGS, RECEIVED, RESTART, SERVING, TIP, Workload, build
from long import LongNode, race_by_tenths
from measure import Run, measure, memory, race
from node import Node
from servers import DATABASES, ROOT, Database, free_port, numbers, postgres, server, sqlite


@cache
def workload(empty: int, full: int) -> Workload:
    return Workload(Chain(legacy=True).grow(empty, 0).grow(full, 500))


def busy(rounds: int) -> None:
    """200 blocks of 500 transactions."""
    job = workload(0, 200)
    race({"Atlas": job.atlas, "download only": job.download, "token-volume": job.token_volume}, rounds)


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


def long(rounds: int) -> None:
    """3 million busy transactions, a tenth at a time."""
    node = LongNode(Chain().grow(200, 500), 30)
    url = node.start()
    race_by_tenths(node, url, DATABASES, rounds)


def long_sparse(_rounds: int) -> None:
    """5 million sparse blocks, a tenth at a time."""
    node = LongNode(Chain().grow(10_000, 3, 0.01), 500)
    race_by_tenths(node, node.start(), DATABASES, 1)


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


def tracked(rounds: int) -> None:
    """A user's pipe on the busy chain, untracked and tracked. The node's tip is far above, or at its end."""
    chain = Chain().grow(200, 500)
    settled, unsettled = Workload(chain), Workload(Chain().grow(200, 500))
    chain.grow(1_100, 0)
    for name, database in DATABASES.items():
        entrants: dict[str, Callable[[], Run]] = {
            f"{name}, untracked": partial(settled.received, database, "--untracked"),
            "  tracked, settled": partial(settled.received, database),
            "  tracked, unsettled": partial(unsettled.received, database),
        }
        race(entrants, rounds)


def handlers(rounds: int) -> None:
    """The standard tables, and one statement for each transfer: in a handler, and in a tracked pipe."""
    chain = Chain().grow(200, 500)
    jobs = {"settled": Workload(chain), "unsettled": Workload(Chain().grow(200, 500))}
    chain.grow(1_100, 0)
    for name, database in DATABASES.items():
        for state, job in jobs.items():
            handler = partial(job.received, database, program=HANDLED)
            race({f"{name}, {state}": handler, "  a tracked pipe": partial(handler, "--pipe")}, rounds)


def rebuild(rounds: int) -> None:
    """A project from `archivolt new`: its first debug build, and then a changed handler on the demo's chain."""
    with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
        subprocess.run([ARCHIVOLT, "new", folder], check=True, stdout=subprocess.DEVNULL)
        cargo, source = ["env", "--chdir", folder, "cargo", "--quiet"], Path(folder, "src/handlers.rs")
        print(f"  the first build: {measure([*cargo, 'build']).wall:.0f} s", flush=True)
        demo = [*cargo, "run", "--", "demo", "--log-level", "error"]
        measure(demo)
        for step in range(1, rounds + 1):
            source.write_text(source.read_text().replace(f"times + {step}", f"times + {step + 1}"))
            seconds = measure(demo).wall
            counted = "SELECT times, (SELECT count(*) FROM amm_evt_swapped) FROM counts WHERE name LIKE '%event%'"
            times, swaps = numbers(f"sqlite://{folder}/archivolt.db", counted)
            if times != 1 + (swaps - 1) * (step + 1):
                raise SystemExit("the table was not made again")
            print(f"  a build and the refill: {seconds:.1f} s", flush=True)


def journal(_rounds: int) -> None:
    """A tracked table follows a chain with one transfer in each block, on a network that rolls back."""
    subprocess.run([JOURNAL, RECEIVED], check=True)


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


def ledger(rounds: int) -> None:
    """The busy chain with --tokens --addresses: with its accounts made, and with those blocks settled."""
    chain = Chain().open_accounts().grow(200, 500)
    jobs = {", accounts": Workload(Chain().open_accounts().grow(200, 500)), ", settled": Workload(chain)}
    chain.grow(1_100, 0)
    for name, database in DATABASES.items():
        for variant, job in jobs.items():
            race({name + variant: partial(job.index_into, database), "  with both": partial(job.ledger, database)}, rounds)


def fill(_rounds: int) -> None:
    """--tokens --addresses are turned on at a million transactions, while a block comes every 250 ms."""
    node = upkeep.GrowingNode()
    url = node.start()
    for name, database in DATABASES.items():
        print(f"  {name}: {upkeep.fill_beside_the_tip(node, url, database)}", flush=True)


def rollback(_rounds: int) -> None:
    """A transaction is rolled back under 6,000 blocks of 20, with --tokens --addresses."""
    chain = Chain(legacy=True).open_accounts().grow(6_010, 20)
    url = Node(chain).start()
    for name, database in DATABASES.items():
        print(f"  {name}: {upkeep.deep_rollback(chain, url, database)}", flush=True)


def keep(_rounds: int) -> None:
    """20,000 blocks of 50 transactions, with --tokens --addresses and a --keep of 2,000 blocks."""
    node = LongNode(Chain().grow(200, 50), 100)
    url = node.start()
    for name, database in DATABASES.items():
        print(f"  {name}: {upkeep.keep_a_tenth(node, url, database)}", flush=True)
    eager = partial(postgres, "autovacuum_naptime=1", "autovacuum_vacuum_cost_delay=0")
    print(f"  Postgres, vacuuming at once: {upkeep.keep_a_tenth(node, url, eager)}", flush=True)


def rollup(rounds: int) -> None:
    """100,000 swaps, without and with candles at three intervals and two totals."""
    job = Workload(rollups.swaps())
    for name, database in DATABASES.items():
        without, with_them = (partial(rollups.index_with, job, database, has_them) for has_them in (False, True))
        race({f"{name}, with rollups": with_them, "  without": without}, rounds)


def rollup_fill(rounds: int) -> None:
    """Those rollups are filled from a million stored events, against the database's own GROUP BY."""
    node = LongNode(rollups.swaps(), 10)
    url = node.start()
    for name, database in DATABASES.items():
        print(f"  {name}", flush=True)
        rollups.race_fill(node, url, database, rounds)


def rollup_delays(_rounds: int) -> None:
    """From a block's announcement to its committed candle, and from saving the project to new rows."""
    for name, database in DATABASES.items():
        print(f"  {name}", flush=True)
        rollups.at_the_tip(database)
        print(f"    {rollups.from_save_to_rows(database)}", flush=True)


def history(rounds: int) -> None:
    """The busy chain with --account-history against --accounts, if no account changes and if each does at each reading."""
    jobs = {"unchanged": workload(0, 200), "changing": Workload(remembered.RestlessChain().grow(200, 500))}
    for name, database in DATABASES.items():
        for state, job in jobs.items():
            run = partial(remembered.index_accounts, job, database)
            race({f"{name}, {state}": partial(run, "--account-history"), "  --accounts": partial(run, "--accounts")}, rounds)


def past_state(_rounds: int) -> None:
    """An account's state at a past block, among ten million readings."""
    job = Workload(Chain().grow(2, 5))
    for name, database in DATABASES.items():
        print(f"  {name}: {remembered.past_states(job, database)}", flush=True)


def watch(rounds: int) -> None:
    """150 full Bitcoin blocks, with 100,000 watched scripts against one."""
    node = remembered.BitcoinNode()
    url = node.start()
    for name, database in DATABASES.items():
        run = partial(remembered.watch, node, url, database)
        race({f"{name}, 100,000": partial(run, remembered.WATCHED), "  one": partial(run, 1)}, rounds)


def webhook(_rounds: int) -> None:
    """How soon a message reaches a receiver on loopback, and how many of the busy chain's transactions do in a second."""
    for name, database in DATABASES.items():
        print(f"  {name}: {outputs.delay(database)}. {outputs.rate(workload(0, 200), database)}", flush=True)


def parquet(rounds: int) -> None:
    """Every table of the busy chain with --tokens --addresses, as Parquet and as JSON Lines, and then of five times the blocks."""
    for blocks, times in ((200, rounds), (1_000, 1)):
        job = Workload(Chain().open_accounts().grow(blocks, 500))
        for name, database in DATABASES.items():
            print(f"  {name}, {blocks} blocks", flush=True)
            outputs.race_formats(job, database, times)


def earlier(rounds: int) -> None:
    """A plain index of the busy chain, against the binary that the variable EARLIER names, if it is set."""
    jobs = {"0.12": Workload(Chain().grow(200, 500)), "0.11": workload(0, 200)}

    def theirs(job: Workload, database: Database) -> Run:
        with database() as url:
            return measure([os.environ["EARLIER"], *job.index(url)[1:]])

    for name, database in DATABASES.items() if "EARLIER" in os.environ else []:
        for wire, job in jobs.items():
            race({f"{name}, Arch {wire}": partial(job.index_into, database), "  the earlier": partial(theirs, job, database)}, rounds)


def answers(_rounds: int) -> None:
    """The ledger's memory and its queries, at a million transactions that each make an account."""
    with sqlite() as one, postgres() as other:
        subprocess.run([ANSWERS, ARCHIVOLT, one, other], check=True)


def serve(part: str) -> None:
    for name, database in DATABASES.items():
        print(f"  {name}", flush=True)
        with database() as url:
            subprocess.run([SERVING, ARCHIVOLT, url, part], check=True)


def serving(_rounds: int) -> None:
    """Each route and page at 100,000 transactions and at a million, while the writer runs."""
    serve("requests")


def streams(_rounds: int) -> None:
    """From a block's announcement until 1,000 streams have it."""
    serve("streams")


def graphql(_rounds: int) -> None:
    """A frontend's four questions at 100,000 swaps and at a million, and 1,000 subscribers, while the writer runs."""
    for name, database in DATABASES.items():
        print(f"  {name}", flush=True)
        with database() as url:
            subprocess.run([FRONTEND, ARCHIVOLT, url], check=True)


if __name__ == "__main__":
    every = [busy, tables, sparse, scale, long, long_sparse, stall, relay, nodes, tip, restart]
    every += [tracked, handlers, rebuild, journal, archive, ledger, fill, rollback, keep, earlier]
    every += [rollup, rollup_fill, rollup_delays, history, past_state, watch]
    every += [webhook, parquet, answers, serving, streams, graphql]
    suites = {suite.__name__: suite for suite in every}
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(suites)} (default: all)")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(suites):
        parser.error(f"no such suite: {', '.join(unknown)}")
    build(with_atlas=bool({"busy", "sparse"} & set(args.suites or suites)))
    for chosen in args.suites or suites:
        print(f"{chosen}: {suites[chosen].__doc__}", flush=True)
        suites[chosen](args.rounds)
