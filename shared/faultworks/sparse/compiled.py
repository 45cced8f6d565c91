"""Kernels: loops over arrays that run as plain Python while the work is small, and compiled by numba from then on.

Loading numba takes longer than a small study does, and compiling takes longer still. So a process starts uncompiled,
and changes over for good when a study is planned to be large, when a kernel is given large arrays, or when uncompiled
calls have added up to about what the change costs.

Both ways give the same bits, so that no result depends on what its process did before. To keep that, a kernel
squares with `np.square`, divides by a complex number with `ldl.reciprocal_of`, and adds up floats in a loop of its own.
"""

import logging
import time
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from types import FunctionType
from typing import Any, TypeVar, cast

import numpy as np

from faultworks.sparse import uncompiled

_Function = TypeVar("_Function", bound=Callable[..., Any])

_LARGE_CALL = 20_000  # Numbers in all the arrays of one call.
_PATIENCE_S = 1.0

log = logging.getLogger("faultworks.kernels")

_uncompiled_s_left = _PATIENCE_S


def kernel(function: _Function) -> _Function:
    """Marks a function that numba can compile. It may call other kernels."""
    return cast(_Function, update_wrapper(_Kernel(function), function))


def lean_kernel(function: _Function) -> _Function:
    """A kernel that makes no array or list, and returns none. numba then counts no references to the arrays that it
    handles, which can take half the time of a loop that calls other kernels or reads arrays out of tuples."""
    return cast(_Function, update_wrapper(_Kernel(function, _nrt=False), function))


def use_compiled() -> None:
    """From now on, this process runs every kernel compiled."""
    global _uncompiled_s_left
    _uncompiled_s_left = 0.0


class _Kernel:
    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self._function, self._options = function, options

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        global _uncompiled_s_left
        if _uncompiled_s_left > 0 and _size((*arguments, *named.values())) > _LARGE_CALL:
            use_compiled()
        if _uncompiled_s_left <= 0:
            return self.compiled(*arguments, **named)
        started = time.thread_time()
        with np.errstate(all="ignore"):
            result = self.uncompiled(*map(uncompiled.as_numpy, arguments), **named)
        _uncompiled_s_left -= time.thread_time() - started
        return result

    @cached_property
    def compiled(self) -> Any:
        """Cached on disk. The GIL is released, so that a worker can renew its lease meanwhile."""
        from faultworks.sparse.quick_loading import quickly_loaded

        compiler = _numba().njit(cache=True, nogil=True, error_model="numpy", **self._options)
        return quickly_loaded(compiler(self._function))

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when it compiles a kernel that calls this one."""
        return self.compiled._numba_type_

    @cached_property
    def uncompiled(self) -> Callable[..., Any]:
        """The same code, but it calls other kernels directly and sees the stand-ins."""
        function = self._function
        used = {name: function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__}
        callees = {name: value.uncompiled for name, value in used.items() if isinstance(value, _Kernel)}
        names = function.__globals__ | callees | uncompiled.STAND_INS
        return FunctionType(function.__code__, names, argdefs=function.__defaults__)


def _size(value: Any) -> int:
    return sum(map(_size, value)) if isinstance(value, tuple) else getattr(value, "size", 0)


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        """Kernels that come from the cache raise no such event."""

        def on_start(self, started: Any) -> None:
            if str(started.data["dispatcher"].py_func.__module__).startswith("faultworks."):
                announce()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@cache
def announce() -> None:
    """Logs, once, that kernels are being compiled."""
    log.info("Compiling the numerical kernels. This can take half a minute, and later runs will not need it.")
