"""Webhooks, and the export of tables."""

from __future__ import annotations

import asyncio
import subprocess
import tempfile
import threading
import time
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from chain import Chain
from entrants import ARCHIVOLT, LEDGER_FLAGS, Workload
from measure import Run, measure, race
from node import Node
from servers import ROOT, Database, numbers

SECRET = "whsec_MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3"


class Receiver:
    """Takes every request, and notes when it came."""

    def __init__(self) -> None:
        self.times: list[float] = []
        loop = asyncio.new_event_loop()
        server = loop.run_until_complete(asyncio.start_server(self.connection, "127.0.0.1", 0))
        threading.Thread(target=loop.run_forever, daemon=True).start()
        self.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"

    async def connection(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        try:
            while True:
                head = await reader.readuntil(b"\r\n\r\n")
                await reader.readexactly(int(head.split(b"content-length:")[1].split(b"\r\n")[0]))
                self.times.append(time.monotonic())
                writer.write(b"HTTP/1.1 204 No Content\r\n\r\n")
        except (asyncio.IncompleteReadError, ConnectionError):
            writer.close()

    def project(self, folder: str, keys: str) -> list[str]:
        Path(folder, "archivolt.toml").write_text(f'[webhooks.all]\nurl = "{self.url}"\nsecret = "{SECRET}"\n{keys}')
        return ["--config", f"{folder}/archivolt.toml"]


class SlowChain(Node):
    """Shows each block only when it is told to, and notes when that was fetched."""

    def __init__(self) -> None:
        super().__init__(Chain().grow(101, 20))
        self.shown, self.fetched_at = 0, dict[int, float]()

    def tip(self) -> int:
        return self.shown

    def block(self, height: int, full: bool) -> bytes:
        if full:
            self.fetched_at.setdefault(height, time.monotonic())
        return super().block(height, full)


def delay(database: Database) -> str:
    """From the moment that the indexer asks for a block, so the time includes fetching, storing and committing it."""
    node, receiver, delays = SlowChain(), Receiver(), list[float]()
    with database() as db, tempfile.TemporaryDirectory() as folder:
        project = receiver.project(folder, 'from = "transactions"\nwhere = "position = 0"\nfrom-height = 1')
        with subprocess.Popen([ARCHIVOLT, "index", "--log-level", "warn", "--db", db, "--rpc", node.start(), *project]) as indexer:
            for height in range(1, len(node.chain.blocks)):
                node.shown = height
                while len(receiver.times) < height and indexer.poll() is None:
                    time.sleep(0.05)
                delays.append(receiver.times[-1] - node.fetched_at[height])
            indexer.terminate()
    return f"from the fetch to the receiver: median {median(delays) * 1e3:.1f} ms, 90% {quantiles(delays, n=10)[-1] * 1e3:.1f} ms"


def rate(job: Workload, database: Database) -> str:
    """The time is the whole run's, with the indexing."""
    receiver = Receiver()
    with database() as db, tempfile.TemporaryDirectory() as folder:
        run = measure([*job.index(db), *receiver.project(folder, 'from = "transactions"\nfrom-height = 0')])
        if [len(receiver.times)] != numbers(db, "SELECT count(*) FROM transactions"):
            raise SystemExit("it has not sent each row once")
    return f"{len(receiver.times) / run.wall:.0f} messages a second"


def race_formats(job: Workload, database: Database, rounds: int) -> None:
    with database() as db:
        subprocess.run([*job.index(db), *LEDGER_FLAGS], check=True)
        megabytes, again, tables = dict[str, float](), dict[str, float](), list[str]()

        def export(form: str) -> Run:
            with tempfile.TemporaryDirectory(dir=ROOT / "target") as folder:
                command = [ARCHIVOLT, "export", "--db", db, "--out", folder, "--format", form, *tables]
                run, again[form] = measure(command), measure(command).wall
                megabytes[form] = sum(file.stat().st_size for file in Path(folder).glob(f"*/*.{form}")) / 1e6
                tables[:] = [f"--table={table.name}" for table in Path(folder).iterdir()]
                return run

        race({"  Parquet": partial(export, "parquet"), "  JSON Lines": partial(export, "jsonl")}, rounds)
        for form, size in megabytes.items():
            print(f"    {form}: {size:.0f} MB, and {again[form]:.2f} s with nothing new", flush=True)
