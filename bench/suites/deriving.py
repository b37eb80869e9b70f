"""The suites of derived tables: the ledger, rollups, histories and a user's own."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import remembered
import rollups
import upkeep
from chain import Chain
from entrants import ARCHIVOLT, HANDLED, JOURNAL, RECEIVED, Workload, workload
from long import LongNode
from measure import Run, measure, race
from node import Node
from servers import DATABASES, ROOT, numbers, postgres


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


SUITES = [tracked, handlers, rebuild, journal, ledger, fill, rollback, keep, rollup, rollup_fill, rollup_delays, history, past_state, watch]
