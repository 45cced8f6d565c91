"""Runs the benchmarks and prints their figures as Markdown."""

import argparse
import os
import platform
import sys
import traceback
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Bench

_FOLDER = Path(__file__).parent

# Modules with a `measure(bench)`. They are names, so that one can run while another's imports are missing.
BENCHMARKS = (
    "advice",
    "batches",
    "dc",
    "devices",
    "duties_under_outages",
    "importers",
    "outages",
    "pages",
    "protection",
    "queue_costs",
    "queue_load",
    "queue_recovery",
    "reading",
    "start_up",
    "sweep",
    "what_if",
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(BENCHMARKS)}")
    parser.add_argument("--quick", action="store_true", help="a small network: checks that they run, judges no target")
    parser.add_argument("--out", type=Path, default=_FOLDER / "out", help="where the networks are built and kept")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; there are {', '.join(BENCHMARKS)}")

    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    bench = Bench(arguments.out.resolve(), quick=arguments.quick)
    failed = []
    for name in arguments.names or BENCHMARKS:
        print(f"\n### {name}\n\n| Measure | Value | Target | |\n|---|--:|--:|---|", flush=True)
        try:
            import_module(f"benchmarks.{name}").measure(bench)
        except Exception:
            traceback.print_exc()
            failed.append(name)
    for heading, items in (("Missed", bench.missed), ("Did not finish", failed)):
        if items:
            print(f"\n{heading}: {'; '.join(items)}")
    return 1 if bench.missed or failed else 0


if __name__ == "__main__":
    sys.exit(main())
