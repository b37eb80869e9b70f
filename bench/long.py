"""Indexes a chain that is too long to hold in memory, and times each tenth of it."""

from __future__ import annotations

import os
import struct
import subprocess
import time
from itertools import pairwise

from chain import Block, Chain, arch_hash, compact
from entrants import ARCHIVOLT
from measure import measure, memory
from node import Node
from servers import Database, numbers


class LongNode(Node):
    """Serves a chain's blocks over and over. A transaction's `version` is its lap, so each txid is new."""

    def __init__(self, chain: Chain, laps: int) -> None:
        super().__init__(chain)
        self.lap_length, self.laps = len(chain.blocks) - 1, laps
        self.transactions = laps * sum(len(block.transactions) for block in chain.blocks)
        self.highest_served = 0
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
            self.highest_served = max(self.highest_served, height)
            listed = block.full[: block.full.rindex(b',"previous_block_hash"')]
            listed = listed.replace(b'"version":0', b'"version":%d' % lap)
        else:
            listed = b'{"transactions":' + compact([list(txid) for txid in self.txids(height)])
        previous = ",".join(map(str, self.hash(height - 1))).encode()
        header = b',"previous_block_hash":[%b],"timestamp":%d,"bitcoin_block_height":%d,"block_height":%d}'
        return listed + header % (previous, *self.chain.times(height), height)


def index_by_tenths(node: LongNode, url: str, database: Database) -> None:
    """A tenth ends when the node has served its last block, and the last one when the indexer has ended."""
    with database() as db:
        node.highest_served = 0
        flags = ["--log-level", "warn", "--db", db, "--rpc", url, "--to", str(node.tip())]
        moments, peaks = [time.monotonic()], [0.0]
        child = subprocess.Popen([ARCHIVOLT, "index", *flags])
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            peaks[-1] = max(peaks[-1], memory(child.pid, "VmRSS"))
            if len(moments) < 10 and node.highest_served * 10 >= node.tip() * len(moments):
                moments.append(time.monotonic())
                peaks.append(0.0)
            time.sleep(0.02)
        tenths = [end - start for start, end in pairwise([*moments, time.monotonic()])]
        stored = numbers(db, "SELECT count(*), (SELECT count(*) FROM transactions) FROM blocks")
        if ended[1] or stored != [node.tip() + 1, node.transactions]:
            raise SystemExit(f"the indexer stored {stored}")
        status = measure([ARCHIVOLT, "status", "--db", db]).wall
        print(f"    seconds: {' '.join(f'{tenth:5.1f}' for tenth in tenths)}   last/first {tenths[-1] / tenths[0]:.2f}")
        print(f"    MB:      {' '.join(f'{peak:5.0f}' for peak in peaks)}   status {status:.2f} s", flush=True)
