"""Runs a command, and measures the whole process."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Run(NamedTuple):
    wall: float
    cpu: float
    megabytes: float
    output: str


def memory(pid: int, field: str) -> float:
    """A figure of /proc/PID/status in MB, or 0 once the process has ended."""
    found = Path(f"/proc/{pid}/status").read_text().partition(f"{field}:")[2].split()
    return int(found[0]) / 1024 if found else 0.0


def measure(command: list[str]) -> Run:
    """Peak memory is polled, because rusage would report this process's at the fork."""
    with tempfile.TemporaryFile("w+") as output:
        start, peak = time.monotonic(), 0.0
        child = subprocess.Popen(command, stdout=output)
        while not (ended := os.wait4(child.pid, os.WNOHANG))[0]:
            peak = memory(child.pid, "VmHWM") or peak
            time.sleep(0.005)
        wall, (_, status, usage) = time.monotonic() - start, ended
        if status:
            sys.exit(f"{command[0]} failed")
        output.seek(0)
        return Run(wall, usage.ru_utime + usage.ru_stime, peak, output.read())


def ratios(medians: dict[str, Run], name: str) -> str:
    """The first entrant's figures over this one's, where both were measured."""
    first, own = next(iter(medians.values())), medians[name]
    pairs = ((first.wall, own.wall), (first.cpu, own.cpu), (first.megabytes, own.megabytes))
    return "".join(f"{theirs / ours:7.2f}x" for theirs, ours in pairs if theirs and ours)


def race(entrants: dict[str, Callable[[], Run]], rounds: int) -> dict[str, Run]:
    """Runs the entrants in turn, and prints each one's medians and its ratios to the first."""
    results = [{name: run() for name, run in entrants.items()} for _ in range(rounds)]
    medians: dict[str, Run] = {}
    for name in entrants:
        wall, cpu, megabytes = (statistics.median(float(each[name][n]) for each in results) for n in range(3))
        medians[name] = Run(wall, cpu, megabytes, "")
        print(f"  {name:24}{wall:7.2f} s {cpu:7.2f} cpu-s {megabytes:5.0f} MB  {ratios(medians, name)}", flush=True)
    return medians
