"""Loads a cached kernel without first loading everything that numba could compile.

That takes about a third of a second, and only compiling needs it. numba has no public way to leave it out, so the
short cut is taken only with the releases that the tests have run on. Any other release loads as usual.
"""

from typing import Any

import numba
from numba.core.caching import FunctionCache

TESTED_RELEASES = ("0.68",)


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)  # The memory management that compiled code calls.
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def quickly_loaded(dispatcher: Any) -> Any:
    """`dispatcher` is what `njit(cache=True)` returns."""
    if ".".join(numba.__version__.split(".")[:2]) in TESTED_RELEASES and hasattr(dispatcher, "py_func"):
        dispatcher._cache = _Cache(dispatcher.py_func)
    return dispatcher
