"""Spares a command work that libraries do for a general program. Together it takes longer than a small study."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Imports and a study's rows are many objects that all stay. By default, Python looks for garbage after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 600_000
# No command uses these, but pyarrow and numba import them wherever they are installed.
_UNUSED = ("pandas", "cffi")


class _NoUnused:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name in _UNUSED:
            raise ModuleNotFoundError(f"The faultworks command does not load {name}", name=name)


@contextmanager
def quick_start() -> Iterator[None]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our dense matrices are tiny, and idle threads spin.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Nor is garbage worth looking for at the exit.
    sys.meta_path.insert(0, _NoUnused)
    try:
        yield
    finally:
        sys.meta_path.remove(_NoUnused)
        gc.set_threshold(*thresholds)
