"""The work between the tip's commits: fills, deep rollbacks and pruning."""

from __future__ import annotations

import subprocess
import time
from pathlib import Path
from statistics import median, quantiles

from chain import TOKEN, Block, Chain
from entrants import ARCHIVOLT, LEDGER_FLAGS
from long import LongNode, committed_height
from measure import measure, memory
from node import Node
from servers import Database, free_port, numbers

BLOCK_SECONDS = 0.25
TIMED_BLOCKS = 120
STANDS, ROLLED_BACK = b'{"type":"notRolledback"}', b'{"type":"rolledback","message":"a reorg"}'


class GrowingNode(LongNode):
    """After a million busy transactions it has blocks of 20, and shows each only when it is told to."""

    def __init__(self) -> None:
        busy, self.small = Chain().open_accounts().grow(200, 500), Chain(2).grow(200, 20)
        self.stored = 10 * (len(busy.blocks) - 1)
        self.shown = 2 * self.stored
        self.fetched_at: dict[int, float] = {}
        super().__init__(busy, 20)

    def tip(self) -> int:
        return self.shown

    def original(self, height: int) -> tuple[int, Block]:
        return super().original(height) if height <= self.stored else (height, self.small.blocks[1 + height % 200])

    def block(self, height: int, full: bool) -> bytes:
        if full:
            self.fetched_at.setdefault(height, time.monotonic())
        return super().block(height, full)


def index(db: str, url: str, *flags: str) -> list[str]:
    return [ARCHIVOLT, "index", "--log-level", "error", "--db", db, "--rpc", url, *flags]


def next_block_delay(node: GrowingNode, port: str, indexer: subprocess.Popen[bytes]) -> float:
    """From the moment that the indexer asks for a new block until its metrics show that as committed."""
    node.shown += 1
    while committed_height(port) < node.shown:
        if indexer.poll() is not None:
            raise SystemExit("the indexer has ended")
        time.sleep(0.005)
    return time.monotonic() - node.fetched_at[node.shown]


def time_blocks(node: GrowingNode, url: str, db: str) -> tuple[list[float], float]:
    """The delays of some new blocks, and how many transactions the fill got through in a second meanwhile."""
    port, delays, start, before = free_port(), list[float](), time.monotonic(), filled_height(db)
    with subprocess.Popen(index(db, url, "--follow", "latest", "--metrics", f"127.0.0.1:{port}", *LEDGER_FLAGS)) as indexer:
        for _ in range(TIMED_BLOCKS):
            delays.append(next_block_delay(node, port, indexer))
            time.sleep(max(0.0, BLOCK_SECONDS - delays[-1]))
        indexer.terminate()
    if filled_height(db) >= node.stored:
        raise SystemExit("the fill ended before the blocks did")
    # The first block waits for the process's start.
    return delays[1:], (filled_height(db) - before) * 500 / (time.monotonic() - start)


def filled_height(db: str) -> int:
    return numbers(db, "SELECT coalesce(min(height), 0) FROM archivolt_projections WHERE name IN ('tokens', 'addresses')")[0]


def fill_beside_the_tip(node: GrowingNode, url: str, database: Database) -> str:
    """New blocks come at the fill's start, and once two thirds of it are done. In between it has the time to itself."""
    node.shown, node.fetched_at = node.stored, {}
    with database() as db:
        subprocess.run(index(db, url, "--to", str(node.stored)), check=True)
        early, early_rate = time_blocks(node, url, db)
        start, before = time.monotonic(), filled_height(db)
        with subprocess.Popen(index(db, url, "--follow", "latest", "--to", str(node.shown), *LEDGER_FLAGS)) as indexer:
            while filled_height(db) < node.stored * 2 // 3 and indexer.poll() is None:
                time.sleep(0.5)
            indexer.terminate()
        own_rate = (filled_height(db) - before) * 500 / (time.monotonic() - start)
        late, late_rate = time_blocks(node, url, db)
    delays = early + late
    figures = f"median {median(delays) * 1e3:.0f} ms, 99% {quantiles(delays, n=100)[-1] * 1e3:.0f} ms, most {max(delays) * 1e3:.0f} ms"
    return f"{figures}. Transactions filled in a second: {early_rate:.0f} early, {own_rate:.0f} alone, {late_rate:.0f} late"


def deep_rollback(chain: Chain, url: str, database: Database) -> str:
    """A run after the rollback reads the unsettled blocks again to find it. So does one without, which is taken off."""
    block = next(block for block in chain.blocks[10:] if block.transactions[0].calls[0].program == TOKEN)
    with database() as db:
        command = index(db, url, "--to", str(len(chain.blocks) - 1), *LEDGER_FLAGS)
        indexing, rereading = measure(command).wall, measure(command).wall
        standing, block.full = block.full, block.full.replace(STANDS, ROLLED_BACK, 1)
        undoing, block.full = measure(command).wall, standing
        if numbers(db, "SELECT count(*) FROM transactions WHERE status = 'processed' AND NOT applied") != [1]:
            raise SystemExit("the rollback was not found")
        subprocess.run([ARCHIVOLT, "status", "--verify", "--db", db], check=True, stdout=subprocess.DEVNULL)
    return f"indexing {indexing:.1f} s, the rollback {undoing - rereading:.1f} s: {(undoing - rereading) / indexing:.2f}x"


def megabytes(db: str) -> float:
    if db.startswith("postgres:"):
        return numbers(db, "SELECT pg_database_size(current_database())")[0] / 1e6
    return Path(db.removeprefix("sqlite://")).stat().st_size / 1e6


def keep_a_tenth(node: Node, url: str, database: Database) -> str:
    port, window, sizes = free_port(), node.tip() // 10, list[str]()
    flags = ["--to", str(node.tip()), "--keep", f"{window * BLOCK_SECONDS:.0f}s", "--metrics", f"127.0.0.1:{port}", *LEDGER_FLAGS]
    with database() as db, subprocess.Popen(index(db, url, *flags)) as indexer:
        resident = 0.0
        while indexer.poll() is None:
            resident = max(resident, memory(indexer.pid, "VmRSS"))
            if committed_height(port) >= window * (len(sizes) + 1):
                sizes.append(f"{numbers(db, 'SELECT count(*) FROM blocks')[0]}/{megabytes(db):.0f}/{resident:.0f}")
                resident = 0.0
            time.sleep(0.1)
        if indexer.returncode or numbers(db, "SELECT count(*) FROM blocks") != [window + 1]:
            raise SystemExit("it didn't keep just the window")
    return "blocks/MB of the database/MB of memory, after each window: " + " ".join(sizes)
