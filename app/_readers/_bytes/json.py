"""JSON of any size, decoded in pieces.

One call to a JSON parser holds the interpreter lock throughout, and spends some 50 bytes on
each number before anyone can count them. So the text is first scanned for its punctuation, which
gives the nesting depth, the length of every long array and the places where it can be cut.
"""

import json
import re
import secrets
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Any

import numpy as np
import orjson

from app._readers._bytes.text import to_utf8
from solver._contract.arrays import Floats, Integers
from solver._contract.errors import InputError, refuse, too_large

MAX_DEPTH = 32
_CHUNK = 1 << 18
# Brackets, commas and quotes outside the long arrays: far more than any settings need.
_MAX_LOOSE_MARKS = 2_000_000

_IS_MARK = bytes(byte in b'[]{},"' for byte in range(256))
_SQUARE_STEP = np.array([(byte == 91) - (byte == 93) for byte in range(256)], np.int8)
_STEP = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)
_SCALAR_BYTES = b"0123456789+-.eE nulNa\t\r\n"
_BETWEEN_ROWS = re.compile(rb"\]\s*,\s*\[")


@dataclass
class LongArray:
    """An array that is not decoded yet. `cuts` are its brackets and some commas between."""

    text: bytes
    pointer: str
    depth: int
    cuts: list[int] = field(default_factory=list)
    length: int = 1
    marks: int = 0

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self._items(*span) for span in pairwise(self.cuts))

    def _items(self, start: int, end: int) -> list[Any]:
        piece = b"[" + self.text[start + 1 : end] + b"]"
        try:
            items: list[Any] = _loads(piece)
        except _Broken as error:
            raise _broken(self.text, start + error.offset, error.cause, self.pointer) from None
        if not items and len(self.cuts) > 2:
            raise _broken(self.text, end, "expecting value", self.pointer)
        return items

    def numbers(self) -> Floats | None:
        """The array, if it holds only numbers, or only rows of as many. null becomes NaN."""
        result, filled = None, 0
        for start, end in pairwise(self.cuts):
            block = _numeric_block(self.text[start + 1 : end].strip(b" \t\r\n"))
            if block is None:
                return None
            if result is None:
                if (self.length * block[0].size) > self.marks + 1:
                    return None
                result = np.empty((self.length, *block.shape[1:]))
            if block.shape[1:] != result.shape[1:]:
                return None
            result[filled : filled + len(block)] = block
            filled += len(block)
        return result


def decode(body: bytes, pointer: str = "", max_depth: int = MAX_DEPTH) -> Any:
    """The document, with a `LongArray` in the place of each long outermost array."""
    text = to_utf8(body, pointer)
    if not text or text.isspace():
        raise refuse(pointer, "there is nothing to read; send a JSON object")
    arrays = _scan(text, pointer, max_depth)
    token = secrets.token_hex(8)
    names = [f"{token}{index}" for index in range(len(arrays))]
    parts, position = [], 0
    for name, array in zip(names, arrays, strict=True):
        parts += [text[position : array.cuts[0]], f'["{name}"]'.encode()]
        position = array.cuts[-1] + 1
    try:
        document = _loads(b"".join([*parts, text[position:]]))
    except _Broken as error:
        offset = error.offset
        for name, array in zip(names, arrays, strict=True):
            if offset > array.cuts[0]:
                offset += array.cuts[-1] + 1 - array.cuts[0] - len(name) - 4
        raise _broken(text, offset, error.cause, pointer) from None
    return _restore(document, dict(zip(names, arrays, strict=True))) if arrays else document


def long_arrays(document: Any) -> list[LongArray]:
    """The arrays of a document that are still to be decoded."""
    if isinstance(document, dict):
        return [array for value in document.values() for array in long_arrays(value)]
    return [document] if isinstance(document, LongArray) else []


def expand(document: Any, pointer: str, max_marks: int) -> Any:
    """The document as plain lists, unless they would hold more than `max_marks` items."""
    if sum(array.marks for array in long_arrays(document)) > max_marks:
        raise too_large(pointer, "the lists are too long; use a coarser mesh or fewer samples")
    return _as_lists(document)


def _as_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_lists(item) for key, item in value.items()}
    return list(value) if isinstance(value, LongArray) else value


def _restore(value: Any, arrays: dict[str, LongArray]) -> Any:
    if isinstance(value, dict):
        return {key: _restore(item, arrays) for key, item in value.items()}
    if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str):
        return arrays.get(value[0], value)
    return value


def _punctuation(text: bytes) -> Iterator[tuple[Integers, Integers]]:
    """Chunk by chunk, the places and bytes of the brackets and commas outside strings."""
    in_string = escaped = False
    for start in range(0, len(text), _CHUNK):
        chunk = text[start : start + _CHUNK]
        if escaped:
            chunk = b"_" + chunk[1:]
        if b"\\" in chunk:
            chunk = chunk.replace(b"\\\\", b"__").replace(b'\\"', b"__")
        escaped = chunk.endswith(b"\\")
        places = np.flatnonzero(np.frombuffer(chunk.translate(_IS_MARK), np.bool_))
        marks = np.frombuffer(chunk, np.uint8)[places]
        if places.size and (in_string or b'"' in chunk):
            quotes = marks == ord('"')
            quoted = np.logical_xor.accumulate(quotes) ^ in_string
            in_string = bool(quoted[-1])
            places, marks = places[~(quoted | quotes)], marks[~(quoted | quotes)]
        if places.size:
            yield places + start, marks


def _scan(text: bytes, pointer: str, max_depth: int) -> list[LongArray]:
    """Checks the nesting, and finds the outermost arrays that reach from one chunk to another."""
    arrays: list[LongArray] = []
    current: LongArray | None = None
    depth = squares = total = 0
    for places, marks in _punctuation(text):
        depths = depth + np.cumsum(_STEP.take(marks), dtype=np.int32)
        within = squares + np.cumsum(_SQUARE_STEP.take(marks), dtype=np.int32)
        if depths.max() > max_depth:
            raise too_large(pointer, f"the JSON is nested more than {max_depth} levels deep")
        depth, squares, total = int(depths[-1]), int(within[-1]), total + len(marks)
        outside = np.flatnonzero(within <= 0)
        first = 0
        if current is not None and outside.size:
            end = outside[0]
            _take_in(current, places[:end], marks[:end], depths[:end])
            current.cuts.append(int(places[end]))
            arrays.append(current)
            current = None
        if current is None and squares > 0:
            first = int(outside[-1]) + 2 if outside.size else 1
            current = LongArray(text, pointer, int(depths[first - 1]), [int(places[first - 1])])
        if current is not None:
            _take_in(current, places[first:], marks[first:], depths[first:])
    if current is not None:
        cause = "a list is never closed; the text may have been cut short"
        raise _broken(text, current.cuts[0], cause, pointer)
    if total - sum(array.marks for array in arrays) > _MAX_LOOSE_MARKS:
        raise too_large(pointer, "the JSON has too many separate fields")
    return arrays


def _take_in(array: LongArray, places: Integers, marks: Integers, depths: Integers) -> None:
    commas = places[(marks == ord(",")) & (depths == array.depth)]
    array.length += len(commas)
    array.marks += len(marks)
    array.cuts += commas[-1:].tolist()


def _numeric_block(piece: bytes) -> Floats | None:
    """Reads "1, 2" or "[1, 2], [3, 4]" without making a list for each row."""
    skeleton = piece.translate(None, _SCALAR_BYTES)
    if piece.startswith(b"["):
        width = skeleton.find(b"]")
        row = b"[" + b"," * (width - 1) + b"],"
        shape: tuple[int, ...] = ((len(skeleton) + 1) // len(row), width)
        if skeleton + b"," != row * shape[0]:
            return None
        if between := _BETWEEN_ROWS.search(piece):
            if between[0].translate(None, b" \t\r\n") != b"],[":
                return None
            piece = piece.replace(between[0], b",")
    else:
        shape = (len(skeleton) + 1,)
        if skeleton.strip(b","):
            return None
        piece = b"[" + piece + b"]"
    if b"N" in piece:
        piece = piece.replace(b"NaN", b"null")
    try:
        return np.array(orjson.loads(piece), dtype=float).reshape(shape)
    except ValueError:
        return None


@dataclass
class _Broken(Exception):
    offset: int
    cause: str


def _loads(text: bytes) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    # Only the standard parser reads the NaN that it writes itself.
    try:
        document = json.loads(text.decode(), parse_int=_integer)
        orjson.dumps(document)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
        raise _Broken(len(error.doc[: error.pos].encode()), cause) from None
    except (orjson.JSONEncodeError, RecursionError):
        raise _Broken(max(text.lower().find(b"\\ud"), 0), "not valid Unicode") from None
    return document


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 19 else float(digits)


def _broken(text: bytes, offset: int, cause: str, pointer: str) -> InputError:
    line = text.count(b"\n", 0, offset) + 1
    start = text.rfind(b"\n", 0, offset) + 1
    short = offset - start < _CHUNK
    column = 1 + (len(text[start:offset].decode(errors="replace")) if short else offset - start)
    return refuse(pointer, f"not valid JSON at line {line}, column {column}: {cause}")
