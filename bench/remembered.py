"""What the node forgets: the history of accounts, and the outputs of watched Bitcoin scripts."""

from __future__ import annotations

import hashlib
import json
import random
import struct
import subprocess
import tempfile
import time
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from chain import TOKEN, TOKEN_ACCOUNTS, Chain, base58, compact, named_key
from entrants import ARCHIVOLT, Workload
from measure import Run, measure
from node import Node, RpcError
from rollups import execute, wait_for_rows
from servers import Database, free_port, numbers

WATCHED, BLOCKS, PER_BLOCK = 100_000, 150, 3_000
KEYS, READINGS_EACH = 10_000, 1_000


class RestlessChain(Chain):
    """Each account has other lamports whenever it is read."""

    def account(self, key: bytes) -> dict[str, Any] | None:
        account = super().account(key)
        return account and {**account, "lamports": self.rng.randrange(1, 10**9)}


def index_accounts(job: Workload, database: Database, flag: str) -> Run:
    with database() as db:
        run = measure([*job.index(db), "--program", base58(TOKEN), flag])
        if flag == "--account-history" and numbers(db, "SELECT count(*) FROM account_history") != [len(TOKEN_ACCOUNTS)]:
            raise SystemExit("the history doesn't have one row for each account")
        return run


def past_states(job: Workload, database: Database) -> str:
    """The readings are put straight into the table, since no node here could serve so many."""
    keys, rng, port = [base58(named_key(str(number))) for number in range(KEYS)], random.Random(1), free_port()
    with database() as db:
        subprocess.run([*job.index(db), "--program", base58(TOKEN), "--account-history"], check=True)
        execute(db, "CREATE TABLE keys (pubkey TEXT PRIMARY KEY, number BIGINT)")
        for start in range(0, KEYS, 1_000):
            execute(db, "INSERT INTO keys VALUES " + ",".join(f"('{keys[n]}', {n})" for n in range(start, start + 1_000)))
        execute(
            db,
            f"""WITH RECURSIVE steps (step) AS (SELECT 1 UNION ALL SELECT step + 1 FROM steps WHERE step < {READINGS_EACH})
                INSERT INTO account_history
                SELECT pubkey, step * 10 + number % 10, '{base58(TOKEN)}', step, 'token', 'account', '{{"amount":"1"}}', false, '', false, step
                FROM keys CROSS JOIN steps ORDER BY 1, 2""",
        )
        serve, times = [ARCHIVOLT, "serve", "--db", db, "--listen", f"127.0.0.1:{port}"], list[float]()
        with subprocess.Popen(serve, stdout=subprocess.DEVNULL) as server:
            wait_for_rows(port, "blocks")
            with closing(HTTPConnection("127.0.0.1", int(port))) as connection:
                for _ in range(1_000):
                    height, began = rng.randrange(20, 10 * READINGS_EACH), time.monotonic()
                    connection.request("GET", f"/api/v1/accounts/{rng.choice(keys)}/state?height={height}")
                    seen = json.load(connection.getresponse())["height"]
                    times.append(time.monotonic() - began)
                    if not height - 10 < seen <= height:
                        raise SystemExit("that is not the last reading")
            server.terminate()
    return f"median {median(times) * 1e3:.2f} ms, 99% {quantiles(times, n=100)[-1] * 1e3:.2f} ms"


def sha256d(data: bytes) -> bytes:
    return hashlib.sha256(hashlib.sha256(data).digest()).digest()


def merkle_root(level: list[bytes]) -> bytes:
    while len(level) > 1:
        level = [sha256d(level[n] + level[min(n + 1, len(level) - 1)]) for n in range(0, len(level), 2)]
    return level[0]


class BitcoinNode(Node):
    """Blocks of 1.4 MB. Each transaction has two inputs and two outputs, and one in fifty pays a watched script."""

    def __init__(self) -> None:
        super().__init__(Chain())
        rng, self.paid = random.Random(1), [0] * WATCHED
        self.scripts = [b"\x00\x14" + rng.randbytes(20) for _ in range(WATCHED)]
        self.hashes, self.blocks, previous = list[str](), dict[str, bytes](), bytes(32)
        for _ in range(BLOCKS):
            transactions = [self.transaction(rng) for _ in range(PER_BLOCK)]
            header = struct.pack("<I32s32sIII", 2, previous, merkle_root([sha256d(own) for own in transactions]), 0, 0, 0)
            previous = sha256d(header)
            self.hashes.append(previous[::-1].hex())
            self.blocks[self.hashes[-1]] = compact((header + struct.pack("<BH", 0xFD, PER_BLOCK) + b"".join(transactions)).hex())

    def transaction(self, rng: random.Random) -> bytes:
        scripts = [b"\x00\x14" + rng.randbytes(20) for _ in range(2)]
        if rng.random() < 0.02:
            watched = rng.randrange(WATCHED)
            scripts[0] = self.scripts[watched]
            self.paid[watched] += 1
        inputs = b"".join(rng.randbytes(32) + bytes(4) + b"\x96" + rng.randbytes(150) + bytes(4) for _ in range(2))
        return struct.pack("<IB", 2, 2) + inputs + b"\2" + b"".join(struct.pack("<QB", 1_000, 22) + own for own in scripts) + bytes(4)

    def result(self, method: str, params: object) -> bytes:
        listed: list[Any] = params if isinstance(params, list) else []
        match method:
            case "getblockcount":
                return compact(BLOCKS - 1)
            case "getblockhash":
                return compact(self.hashes[listed[0]])
            case "getblock":
                return self.blocks[listed[0]]
            case "getblockchaininfo":
                return compact({"chain": "regtest", "initialblockdownload": False, "headers": BLOCKS - 1})
        raise RpcError(-32601, "Method not found")


def watch(node: BitcoinNode, url: str, database: Database, count: int) -> Run:
    with database() as db, tempfile.TemporaryDirectory() as folder:
        Path(folder, "list").write_text("\n".join(script.hex() for script in node.scripts[:count]))
        flags = ["--bitcoin-rpc", url, "--bitcoin-from", "0", "--bitcoin-to", str(BLOCKS - 1), "--bitcoin-watch", f"@{folder}/list"]
        run = measure([ARCHIVOLT, "index", "--log-level", "warn", "--db", db, "--follow", "latest", *flags])
        if numbers(db, "SELECT count(*) FROM bitcoin_outputs") != [sum(node.paid[:count])]:
            raise SystemExit("it lacks some outputs")
        return run
