"""Reads and checks an upload. A large one gets a process of its own, or it would slow every other request of ours.

That process is `python -m faultworks_api.checking`. It takes a pickle of the upload, and gives one of the outcome.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping
from typing import Any

from faultworks.errors import FaultworksError
from faultworks.formats import parse_study
from faultworks.model import Study

# A process takes about half a second to start. These sizes take about as long to read: of JSON, and of other formats.
_LARGE_JSON_BYTES, _LARGE_BYTES = 8_000_000, 250_000

_turns = threading.BoundedSemaphore(2)


def checked_study(files: Mapping[str, bytes], options: Mapping[str, Any]) -> Study:
    weights = (len(data) / (_LARGE_JSON_BYTES if b"{" in data[:8] else _LARGE_BYTES) for data in files.values())
    if sum(weights) < 1:
        return parse_study(files, options=options)
    with _turns:
        ended = subprocess.run(
            [sys.executable, "-P", "-m", __name__], input=pickle.dumps((files, options)), capture_output=True
        )
    if ended.returncode < 0:
        raise FaultworksError("The process that read the upload was killed, perhaps for lack of memory")
    if ended.returncode:
        raise RuntimeError(f"The process that read the upload broke: {ended.stderr.decode(errors='replace')}")
    outcome: Study | FaultworksError = pickle.loads(ended.stdout)
    if isinstance(outcome, FaultworksError):
        raise outcome
    return outcome


def main() -> None:
    os.nice(5)
    files, options = pickle.load(sys.stdin.buffer)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr  # A library may print.
    try:
        pickle.dump(parse_study(files, options=options), answer)
    except FaultworksError as error:
        pickle.dump(error, answer)


if __name__ == "__main__":
    main()
