"""The suites that query, serve and send on what is stored."""

from __future__ import annotations

import subprocess

import outputs
from chain import Chain
from entrants import ANSWERS, ARCHIVOLT, FRONTEND, SERVING, Workload, workload
from servers import DATABASES, postgres, sqlite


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


SUITES = [webhook, parquet, answers, serving, streams, graphql]
