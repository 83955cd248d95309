"""The layout of a blob: a JSON document and named arrays, read back without a copy.

    8 bytes   "HEADWATR"
    4 bytes   the format version, little-endian
    8 bytes   the header's length, little-endian
    header    JSON: {"document": …, "arrays": {name: {"dtype", "shape", "offset"}}}
    arrays    in C order; each offset counts from the header's end

The header is padded with spaces, and the arrays with zeros, to multiples of 64 bytes.
"""

import json
import math
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from worker._errors import StoredDataError

FORMAT = 2
FROM_NEWER_RELEASE = "This job was stored by a newer release of Headwater. Upgrade."

_MAGIC = b"HEADWATR"
_START = struct.Struct("<8sIQ")
_ALIGNMENT = 64
_DTYPE_BY_KIND = {"f": "<f8", "i": "<i8", "u": "<i8", "b": "|b1"}
_DAMAGED = "The job's stored data is damaged. Submit the job again."


def pack(document: dict[str, Any], arrays: Mapping[str, NDArray[Any] | None]) -> list[memoryview]:
    """The blob, in parts that share the arrays' memory. An array that is None is left out."""
    parts: list[memoryview] = []
    entries = {}
    offset = 0
    for name, given in arrays.items():
        if given is None:
            continue
        array = np.ascontiguousarray(given, dtype=_DTYPE_BY_KIND[given.dtype.kind])
        entries[name] = {"dtype": array.dtype.str, "shape": array.shape, "offset": offset}
        padding = bytes(-array.nbytes % _ALIGNMENT)
        parts += [array.reshape(-1).view(np.uint8).data, memoryview(padding)]
        offset += array.nbytes + len(padding)
    header = json.dumps({"document": document, "arrays": entries}, default=plain).encode()
    header += b" " * (-(_START.size + len(header)) % _ALIGNMENT)
    return [memoryview(_START.pack(_MAGIC, FORMAT, len(header)) + header), *parts]


def unpack(blob: memoryview) -> tuple[int, dict[str, Any], dict[str, NDArray[Any]]]:
    """The format version, the document, and arrays that share the blob's memory."""
    try:
        magic, version, length = _START.unpack_from(blob)
        if magic != _MAGIC:
            raise StoredDataError(_DAMAGED)
        if version > FORMAT:
            raise StoredDataError(FROM_NEWER_RELEASE)
        end = _START.size + length
        header = json.loads(bytes(blob[_START.size : end]))
        arrays = {name: _array(blob[end:], **entry) for name, entry in header["arrays"].items()}
        return version, header["document"], arrays
    except (struct.error, ValueError, KeyError, TypeError) as error:
        raise StoredDataError(_DAMAGED) from error


def _array(data: memoryview, dtype: str, shape: list[int], offset: int) -> NDArray[Any]:
    if dtype not in _DTYPE_BY_KIND.values():
        raise StoredDataError(_DAMAGED)
    return np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)


def plain(value: np.generic | NDArray[Any]) -> Any:
    """NumPy's values as `json` can write them."""
    return value.tolist()
