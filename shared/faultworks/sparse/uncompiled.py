"""Stand-ins that make a kernel calculate in plain Python as it does when compiled.

Python's own numbers raise an error on a division by zero, where compiled code and numpy's numbers give infinity or NaN.
numpy has its own exp and the like, which differ in the last bit from those of the C library that compiled code calls.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

# numpy's name -> that of the C library, which `math` calls.
_C_NAMES = {name: name for name in ("exp", "expm1", "log", "log1p", "log10", "sin", "cos", "tan", "tanh")}
_C_NAMES |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"}


def as_numpy(value: Any) -> Any:
    """A Python float or complex as numpy's; anything else as it is."""
    return np.asarray(value)[()] if type(value) in (float, complex) else value


def _from_c_library(name: str) -> Callable[..., Any]:
    in_c, in_numpy = getattr(math, _C_NAMES[name]), getattr(np, name)

    def function(first: Any, *others: Any) -> Any:
        try:
            return np.float64(in_c(first, *others)) if isinstance(first, float | int) else in_numpy(first, *others)
        except (OverflowError, ValueError):
            return in_numpy(first, *others)

    return function


class _Numpy:
    def __getattr__(self, name: str) -> Any:
        found = _from_c_library(name) if name in _C_NAMES else getattr(np, name)
        setattr(self, name, found)
        return found


STAND_INS = {"np": _Numpy(), "float": np.float64, "complex": np.complex128}
