"""The benchmarks of docs/performance.md. Start them with bench/run."""

from __future__ import annotations

import argparse

from entrants import build
from suites import deriving, indexing, reading

if __name__ == "__main__":
    suites = {suite.__name__: suite for module in (indexing, deriving, reading) for suite in module.SUITES}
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
