"""Short-circuit studies to IEC 60909, IEC 60865-1 and IEC 61660.

The names in `__all__` are the public interface. Submodules are private unless the manual names them.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from faultworks.errors import CalculationError, FaultworksError, InvalidStudyError, Notice, Problem

if TYPE_CHECKING:
    from faultworks.formats import read_study
    from faultworks.model import Study
    from faultworks.study import Results, run_study

__version__ = "0.2.0"

# With an allocator of its own, Arrow cannot reuse what NumPy has freed. That costs a large study about 100 MB.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")

__all__ = [
    "CalculationError",
    "FaultworksError",
    "InvalidStudyError",
    "Notice",
    "Problem",
    "Results",
    "Study",
    "read_study",
    "run_study",
]

# Loaded on first use, so that `faultworks --help` does not wait for numpy.
_HOMES = {"read_study": "formats", "Study": "model", "Results": "study", "run_study": "study"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'faultworks' has no attribute {name!r}")
    return getattr(import_module(f"faultworks.{_HOMES[name]}"), name)
