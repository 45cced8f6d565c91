"""Array types, and result tables made of arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Ints = NDArray[np.signedinteger[Any]]
Indices = NDArray[np.unsignedinteger[Any]]
Bools = NDArray[np.bool_]
Texts = NDArray[np.object_]


def result_table(columns: Mapping[str, Any]) -> pa.Table:
    """An Arrow table in which NaN and infinity are null. A scalar fills its column; object arrays are text."""
    length = max((len(column) for column in columns.values() if _is_array(column)), default=1)
    return pa.table({name: _column(values, length) for name, values in columns.items()})


def texts(values: Texts) -> pa.Array:
    return pa.array(values, pa.string())


def coded(names: Sequence[str | None] | Texts, codes: Ints) -> pa.Array:
    """A text column of `names[codes]`, without a Python object for each row."""
    if isinstance(codes, np.ndarray) and len(codes) and (codes == codes[0]).all():
        return pa.repeat(pa.scalar(names[codes[0]], pa.string()), len(codes))
    return pa.array(names, pa.string()).take(codes)


def _is_array(values: Any) -> bool:
    return isinstance(values, pa.Array | pa.ChunkedArray) or (isinstance(values, np.ndarray) and values.ndim > 0)


def _column(values: Any, length: int) -> Any:
    if values is None or isinstance(values, str):
        return pa.repeat(pa.scalar(values, pa.string()), length)
    if isinstance(values, float) and not np.isfinite(values):
        return pa.nulls(length, pa.float64())
    if not _is_array(values):
        values = np.full(length, values)
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "f":
        finite = np.isfinite(values)
        return pa.array(values, mask=None if finite.all() else ~finite)
    return pa.array(values, pa.string() if values.dtype.kind in "OU" else None)
