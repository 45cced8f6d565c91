"""Searches many networks: `python -m tests.duty.brute_force 2000 --out FOLDER`."""

import argparse
import json
from collections import Counter
from pathlib import Path

from faultworks.sparse.compiled import use_compiled
from tests.duty.brute_force.search import search, smallest

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("networks", type=int)
parser.add_argument("--first", type=int, default=0, help="the first seed")
parser.add_argument("--together", type=int, default=100, help="how many networks the product gets as one study")
parser.add_argument("--out", type=Path, help="a folder for the smallest study of each beaten pass")
options = parser.parse_args()
use_compiled()

verdicts, faults = Counter(), Counter()
seeds = range(options.first, options.first + options.networks)
for start in range(0, len(seeds), options.together):
    findings, counts = search(seeds[start : start + options.together])
    verdicts += counts
    for finding in findings:
        faults[finding.fault, finding.check] += 1
        print(f"{finding.fault}: {finding.check} of {finding.id}. {finding.words}", flush=True)
        if options.out and finding.fault == "beaten pass":
            study, there = smallest(finding)
            options.out.mkdir(parents=True, exist_ok=True)
            path = options.out / f"{finding.id}-{finding.check}.json"
            path.write_text(json.dumps({"name": there.words} | study, indent=1))
for counted in (verdicts, faults):
    for names, count in sorted(counted.items()):
        print(f"{count:7}  {', '.join(names)}")
raise SystemExit(any(fault == "beaten pass" for fault, _ in faults))
