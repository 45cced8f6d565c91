"""Spares a command work that libraries do for a general program. Together it takes longer than a small study."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# Imports and a study's rows are many objects that all stay. By default, Python looks for garbage after every 700.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


class _NoPandas:
    """No command uses pandas, but pyarrow imports it wherever it is installed."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("The faultworks command does not load pandas", name=name)


@contextmanager
def quick_start() -> Iterator[None]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our dense matrices are tiny, and idle threads spin.
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Nor is garbage worth looking for at the exit.
    sys.meta_path.insert(0, _NoPandas)
    try:
        yield
    finally:
        sys.meta_path.remove(_NoPandas)
        gc.set_threshold(*thresholds)
