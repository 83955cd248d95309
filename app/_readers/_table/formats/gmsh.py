"""Gmsh's MSH files, formats 2 and 4, as text or binary: the nodes, the cells and their groups.

Nothing is allocated by a size that the file declares, so the cost follows its length.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app._readers._bytes.text import to_utf8
from solver._contract.arrays import Floats, Integers
from solver._contract.errors import InputError, refuse

_POINTER = "/domain"
# Each shape's types of element, with their numbers of nodes. The corners come first.
_NODES = {
    "point": {15: 1},
    "line": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36,
                 44: 45, 45: 55, 46: 66},
    "quadrilateral": {3: 4, 16: 8, 10: 9, 39: 12, 36: 16, 40: 16, 41: 20, 37: 25, 38: 36, 47: 49,
                      48: 64, 49: 81, 50: 100, 51: 121},
    "tetrahedron": {4: 4, 11: 10, 137: 16, 29: 20, 32: 22, 33: 28, 30: 35, 31: 56, 71: 84,
                    72: 120, 73: 165, 74: 220, 75: 286},
}  # fmt: skip
_TYPES = {code: (shape, size) for shape, sizes in _NODES.items() for code, size in sizes.items()}
_FOREIGN = {"hexahedron": (5, 12, 17, 92, 93), "prism": (6, 13, 18), "pyramid": (7, 14, 19)}
_SECTION = re.compile(rb"\$(\w{1,40})[ \t]*\r?\n")
_NAME = re.compile(r'^\s*(\d)\s+(\d{1,10})\s+"?(.*?)"?$')


@dataclass(frozen=True)
class Block:
    """Cells of one shape, by the tags of their nodes, and the physical groups that hold them."""

    shape: str
    nodes: Integers
    groups: tuple[int, ...]


@dataclass(kw_only=True)
class MshFile:
    """`names` are those of the physical groups, by dimension and tag."""

    tags: Integers
    points: Floats
    blocks: list[Block] = field(default_factory=list)
    names: dict[tuple[int, int], str] = field(default_factory=dict)
    # Whether the cells all belong to one partition of a mesh that may have had others.
    is_one_partition: bool = False


def damaged() -> InputError:
    detail = "the mesh is damaged or cut short; save it again from Gmsh in format 2.2 or 4.1"
    return refuse(_POINTER, detail)


def is_msh(content: bytes) -> bool:
    return b"$MeshFormat" in to_utf8(content[:4096], _POINTER)


def read_msh(content: bytes) -> MshFile:
    head = to_utf8(content[:4096], _POINTER).partition(b"$MeshFormat")[2].split()
    is_binary = head[1:2] == [b"1"]
    sections = dict(_sections(content if is_binary else to_utf8(content, _POINTER)))
    try:
        version = float(head[0])
        if not 2 <= version < 5 or int(version) == 3:
            raise refuse(_POINTER, f"Gmsh's format {version:g} is not read; save it in format 4.1")
        order = ">" if sections["MeshFormat"].rstrip(b"\r\n").endswith(b"\0\0\0\1") else "<"
        width = {b"4": 4, b"8": 8}[head[2]] if is_binary else 0
        streams = {
            name: _Stream(body, order, width)
            for name, body in sections.items()
            if name in ("Entities", "PartitionedEntities", "Nodes", "ParametricNodes", "Elements")
        }
        mesh = _format_2(streams) if version < 3 else _format_4(streams, is_early=version < 4.1)
    except InputError:
        raise
    except (ValueError, LookupError, OverflowError):
        raise damaged() from None
    lines = to_utf8(sections.get("PhysicalNames", b""), _POINTER).decode().splitlines()
    named = filter(None, (_NAME.match(line.strip()[:300]) for line in lines))
    mesh.names = {(int(found[1]), int(found[2])): found[3] for found in named if found[3]}
    return mesh


def _sections(content: bytes) -> Iterator[tuple[str, bytes]]:
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    position = 0
    while found := _SECTION.search(content, position):
        if (end := content.find(b"$End" + found[1], found.end())) < 0:
            raise damaged()
        yield found[1].decode(), content[found.end() : end]
        position = end + 1


class _Stream:
    """The numbers of a section, in turn. Their kinds are "int", "size" and "real".

    `width` is that of a size in bytes, or 0 for text.
    """

    def __init__(self, body: bytes, order: str, width: int) -> None:
        self.body, self.position, self.is_binary = body, 0, width > 0
        self.types = {"int": f"{order}i4", "size": f"{order}i{width}", "real": f"{order}f8"}
        if not self.is_binary:
            pieces = re.finditer(rb"(?s).{1,1000000}\S*", body)
            self.numbers = np.concatenate([np.array(piece[0].split(), float) for piece in pieces])

    def take(self, kind: str, count: int) -> NDArray[Any]:
        if self.is_binary:
            numbers = np.frombuffer(self.body, self.types[kind], count, self.position)
            self.position += numbers.nbytes
        else:
            numbers = self.numbers[self.position : self.position + count]
            self.position += count
        if len(numbers) != count:
            raise damaged()
        return numbers.astype(float) if kind == "real" else _whole(numbers)

    def few(self, kind: str, count: int) -> list[int]:
        return list(self.take(kind, count).tolist())

    def listed(self) -> list[int]:
        """Integers that follow their count."""
        return self.few("int", *self.few("size", 1))

    def heading(self) -> int:
        """Format 2 gives a section's count as a line of text, even in a binary file."""
        if not self.is_binary:
            return self.few("int", 1)[0]
        self.position = self.body.index(b"\n") + 1
        return int(self.body[: self.position])

    def nodes(self, count: int, extra: int = 0) -> tuple[Integers, Floats]:
        """Each is a tag and then a place, with `extra` parameters after it."""
        if not self.is_binary:
            rows = self.take("real", count * (4 + extra)).reshape(count, 4 + extra)
            return _whole(rows[:, 0]), rows[:, 1:4]
        record = np.dtype([("tag", self.types["int"]), ("place", self.types["real"], 3 + extra)])
        rows = np.frombuffer(self.body, record, count, self.position)
        self.position += rows.nbytes
        return _whole(rows["tag"]), rows["place"][:, :3].astype(float)

    def rest(self) -> Integers:
        left = (len(self.body) - self.position) // 4 if self.is_binary else None
        return self.take("int", len(self.numbers) - self.position if left is None else left)


def _whole(numbers: NDArray[Any]) -> Integers:
    if (
        numbers.dtype.kind == "f"
        and not ((abs(numbers) < 2**53) & (numbers == numbers.round())).all()
    ):
        raise damaged()
    return numbers.astype(np.int64)


def _type_of(code: int) -> tuple[str, int]:
    if code not in _TYPES:
        shape = next((name for name, codes in _FOREIGN.items() if code in codes), f"type {code}")
        raise refuse(
            _POINTER,
            f"the mesh has {shape} cells; mesh it again with triangles or tetrahedra of order 1",
        )
    return _TYPES[code]


def _joined(nodes: list[tuple[Integers, Floats]]) -> MshFile:
    tags, points = zip(*nodes, strict=True)
    return MshFile(tags=np.concatenate(tags), points=np.vstack(points))


def _format_2(streams: dict[str, _Stream]) -> MshFile:
    if stream := streams.get("ParametricNodes"):
        nodes = []
        for _ in range(stream.heading()):
            nodes.append(stream.nodes(1))
            dimension, _entity = stream.few("int", 2)
            stream.take("real", dimension % 3)
    else:
        nodes = [streams["Nodes"].nodes(streams["Nodes"].heading())]
    mesh, stream = _joined(nodes), streams["Elements"]
    count, numbers = stream.heading(), stream.rest()
    partitions: set[int] = set()
    for (code, tags), found in _element_starts(numbers, count, stream.is_binary).items():
        shape, size = _type_of(code)
        starts = np.array(found)
        # The tags are the physical group, the entity, the number of partitions, and then those.
        partitions.update(np.unique(numbers[starts + 3]).tolist() if tags > 3 else [0])
        groups = numbers[starts] if tags else np.zeros_like(starts)
        order = np.argsort(groups, kind="stable")
        distinct, firsts = np.unique(groups[order], return_index=True)
        cells = numbers[starts[order, None] + tags + np.arange(size)]
        for group, part in zip(distinct.tolist(), np.split(cells, firsts[1:]), strict=True):
            mesh.blocks.append(Block(shape, part, (group,) if group else ()))
    mesh.is_one_partition = len(partitions) == 1 and min(partitions) > 0
    return mesh


def _element_starts(
    numbers: Integers, count: int, is_binary: bool
) -> dict[tuple[int, int], list[int]]:
    """Where each element's tags begin, by its type and its number of tags."""
    starts: dict[tuple[int, int], list[int]] = defaultdict(list)
    view, position = numbers.data, 0
    while count > 0:
        if is_binary:
            code, run, tags = view[position : position + 3]
            position += 4
        else:
            run, (code, tags) = 1, view[position + 1 : position + 3]
            position += 3
        length = 1 + tags + _type_of(code)[1]
        end = position + run * length - 1
        if run < 1 or tags < 0 or end > len(view):
            raise damaged()
        starts[code, tags] += range(position, end, length)
        position, count = end, count - run
    if position != len(view):
        raise damaged()
    return starts


def _format_4(streams: dict[str, _Stream], *, is_early: bool) -> MshFile:
    """Format 4.0 is the early one. It has the entity before its dimension, and shorter tags."""
    groups, ghosts = {}, set()
    if stream := streams.get("Entities"):
        groups = _entities(stream, is_early=is_early, is_partitioned=False)
    parts = {}
    if stream := streams.get("PartitionedEntities"):
        _partitions, count = stream.few("size", 2)
        ghosts = set(stream.few("int", 2 * count)[::2])
        parts = _entities(stream, is_early=is_early, is_partitioned=True)
    groups |= parts

    def headings(stream: _Stream) -> Iterator[tuple[int, int, int, int]]:
        for _ in range(stream.few("size", 2 if is_early else 4)[0]):
            first, second, kind = stream.few("int", 3)
            dimension, entity = (second, first) if is_early else (first, second)
            if not 0 <= dimension <= 3:
                raise damaged()
            yield dimension, entity, kind, stream.few("size", 1)[0]

    nodes, stream = [], streams["Nodes"]
    for dimension, _, is_parametric, count in headings(stream):
        extra = dimension if is_parametric else 0
        if is_early:
            nodes.append(stream.nodes(count, extra))
        else:
            tags, places = stream.take("size", count), stream.take("real", count * (3 + extra))
            nodes.append((tags, places.reshape(count, 3 + extra)[:, :3]))
    mesh, stream, filled = _joined(nodes), streams["Elements"], set()
    for dimension, entity, code, count in headings(stream):
        shape, size = _type_of(code)
        cells = stream.take("int" if is_early else "size", count * (1 + size))
        if count and not (entity in ghosts and (dimension, entity) not in groups):
            filled.add((dimension, entity))
            nodes_of_cells = cells.reshape(count, 1 + size)[:, 1:]
            mesh.blocks.append(Block(shape, nodes_of_cells, groups.get((dimension, entity), ())))
    # Where there are physical groups, Gmsh saves only the entities that are in one.
    highest = max((dimension for dimension, _ in filled), default=0)
    top = [key for key in parts if key[0] == highest]
    if not filled.issuperset([key for key in top if parts[key]] or top):
        raise refuse(
            _POINTER,
            "the file holds only one of the mesh's partitions; in Gmsh, set "
            "Mesh.PartitionSplitMeshFiles = 0 and save it again",
        )
    return mesh


def _entities(
    stream: _Stream, *, is_early: bool, is_partitioned: bool
) -> dict[tuple[int, int], tuple[int, ...]]:
    """The physical groups of each entity, by its dimension and tag."""
    groups = {}
    for dimension, count in enumerate(stream.few("size", 4)):
        for _ in range(count):
            (entity,), parent_dimension = stream.few("int", 1), dimension
            if is_partitioned:
                parent_dimension, _parent = stream.few("int", 2)
                stream.listed()
            stream.take("real", 6 if dimension or is_early else 3)
            # A sign is an orientation. A seam between partitions may list its parent's groups.
            physical = tuple(map(abs, stream.listed()))
            groups[dimension, entity] = physical if parent_dimension == dimension else ()
            if dimension:
                stream.listed()
    return groups
