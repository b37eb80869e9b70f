"""Indexes a chain that is too long to hold in memory, and times each tenth of it."""

from __future__ import annotations

import re
import struct
import subprocess
import time
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from chain import Block, Chain, arch_hash, compact
from entrants import ARCHIVOLT
from measure import measure, memory
from node import Node
from servers import Database, free_port, numbers


class LongNode(Node):
    """Serves a chain's blocks over and over. A transaction's `version` is its lap, so each txid is new."""

    def __init__(self, chain: Chain, laps: int) -> None:
        super().__init__(chain)
        self.lap_length, self.laps = len(chain.blocks) - 1, laps
        self.transactions = laps * sum(len(block.transactions) for block in chain.blocks)
        self.hashes = bytearray(chain.blocks[0].hash)
        for height in range(1, self.tip() + 1):
            self.hashes += chain.block_hash(height, self.hash(height - 1), self.txids(height))

    def tip(self) -> int:
        return self.lap_length * self.laps

    def hash(self, height: int) -> bytes:
        return bytes(self.hashes[height * 32 : height * 32 + 32])

    def height(self, hash_hex: str) -> int | None:
        found = self.hashes.rfind(bytes.fromhex(hash_hex))
        return found // 32 if found >= 0 else None

    def original(self, height: int) -> tuple[int, Block]:
        lap, index = divmod(height - 1, self.lap_length)
        return lap, self.chain.blocks[index + 1]

    def txids(self, height: int) -> list[bytes]:
        lap, block = self.original(height)
        return [arch_hash(struct.pack("<I", lap) + tx.signed[4:]) for tx in block.transactions]

    def block(self, height: int, full: bool) -> bytes:
        if height == 0:
            return super().block(height, full)
        lap, block = self.original(height)
        if full:
            listed = block.full[: block.full.rindex(b',"previous_block_hash"')]
            listed = listed.replace(b'"version":0', b'"version":%d' % lap)
        else:
            listed = b'{"transactions":' + compact([list(txid) for txid in self.txids(height)])
        previous = ",".join(map(str, self.hash(height - 1))).encode()
        header = b',"previous_block_hash":[%b],"timestamp":%d,"bitcoin_block_height":%d,"block_height":%d}'
        return listed + header % (previous, *self.chain.times(height), height)


class Sample(NamedTuple):
    """A moment of a run."""

    seconds: float
    committed: int
    megabytes: float


class Tenths(NamedTuple):
    seconds: list[float]
    megabytes: list[float]
    status_seconds: float


def committed_height(port: str) -> int:
    """It is 0 while the indexer is starting or ending."""
    try:
        with closing(HTTPConnection("127.0.0.1", int(port))) as connection:
            connection.request("GET", "/metrics")
            found = re.search(rb"^archivolt_committed_height\S* (\d+)", connection.getresponse().read(), re.MULTILINE)
    except (OSError, HTTPException):
        return 0
    return int(found[1]) if found else 0


def watch_index(url: str, db: str, tip: int) -> list[Sample]:
    """The last commit counts as done when the indexer has ended."""
    port, start = free_port(), time.monotonic()
    flags = ["--log-level", "warn", "--db", db, "--rpc", url, "--to", str(tip), "--metrics", f"127.0.0.1:{port}"]
    samples = [Sample(0.0, 0, 0.0)]
    with subprocess.Popen([ARCHIVOLT, "index", *flags]) as child:
        while child.poll() is None:
            height = committed_height(port)
            committed = height if samples[-1].committed < height < tip else samples[-1].committed
            samples.append(Sample(time.monotonic() - start, committed, memory(child.pid, "VmRSS")))
            time.sleep(0.05)
    if child.returncode:
        raise SystemExit("the indexer failed")
    if len({sample.committed for sample in samples}) <= 10:
        raise SystemExit("too few commits were seen in the metrics to tell the tenths apart")
    return [*samples, Sample(time.monotonic() - start, tip, 0.0)]


def time_of(height: float, samples: list[Sample]) -> float:
    """The blocks of one commit share its time evenly."""
    commits = [next(same) for _, same in groupby(samples, lambda sample: sample.committed)]
    before, after = next(pair for pair in pairwise(commits) if height <= pair[1].committed)
    share = (height - before.committed) / (after.committed - before.committed)
    return before.seconds + share * (after.seconds - before.seconds)


def index_by_tenths(node: LongNode, url: str, database: Database) -> Tenths:
    with database() as db:
        samples = watch_index(url, db, node.tip())
        stored = numbers(db, "SELECT count(*), (SELECT count(*) FROM transactions) FROM blocks")
        if stored != [node.tip() + 1, node.transactions]:
            raise SystemExit(f"the indexer stored {stored}")
        spans = list(pairwise(time_of(node.tip() * tenth / 10, samples) for tenth in range(11)))
        peaks = [max(sample.megabytes for sample in samples if start <= sample.seconds <= end) for start, end in spans]
        return Tenths([end - start for start, end in spans], peaks, measure([ARCHIVOLT, "status", "--db", db]).wall)


def race_by_tenths(node: LongNode, url: str, databases: dict[str, Database], rounds: int) -> None:
    """Prints each round's times, and the medians of each tenth."""

    def show(label: str, seconds: list[float]) -> None:
        tenths = " ".join(f"{tenth:5.1f}" for tenth in seconds)
        print(f"    {label:9}{tenths}   in all {sum(seconds):.0f}, last/first {seconds[-1] / seconds[0]:.2f}")

    results = [{name: index_by_tenths(node, url, each) for name, each in databases.items()} for _ in range(rounds)]
    for name in databases:
        print(f"  {name}")
        runs = [result[name] for result in results]
        for run in runs:
            show("seconds:", run.seconds)
        show("median:", [median(tenth) for tenth in zip(*(run.seconds for run in runs))])
        peaks = " ".join(f"{median(tenth):5.0f}" for tenth in zip(*(run.megabytes for run in runs)))
        print(f"    MB:      {peaks}   status {median(run.status_seconds for run in runs):.2f} s", flush=True)
