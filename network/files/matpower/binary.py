"""The fields of a MATPOWER case that is saved as a MAT-file of level 5 (MATLAB's -v6 and -v7).

Not scipy.io.loadmat: a damaged file can crash the process there, and it unpacks without limit.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from inputs.errors import InputError
from inputs.limits import MAX_BRANCHES, MAX_UNPACKED_BYTES
from network.files.matpower.values import Matrix, Value
from network.files.source import MAX_VALUES, Source

_HEADER_BYTES = 128
_ARRAY, _COMPRESSED = 14, 15  # types of element
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_CELL, _STRUCT, _CHARACTERS, _NUMERIC = 1, 2, 4, range(6, 16)  # classes of array
_MOST_VARIABLES = 10_000
_FIELDS = ("baseMVA", "bus", "gen", "branch", "dcline", "gencost", "bus_name", "branch_name")
_SAVE_AGAIN = "Save it again with savecase, or with save('network.mat', 'mpc', '-v7')."

_Element = tuple[int, memoryview]  # its type and its bytes


@dataclass(frozen=True)
class _Array:
    name: str
    kind: int
    shape: tuple[int, ...]
    parts: list[_Element]


def read_binary(source: Source) -> dict[str, Value]:
    """The fields of the struct that holds a case, or else the file's variables."""
    data = source.content()
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        what = "a MAT-file of version 7.3" if data.startswith(b"MATLAB 7.3") else "no MAT-file of version 5 to 7"
        source.refuse(f"This is {what}, so it is not read.", _SAVE_AGAIN)
    reader = _Reader(source, order)
    try:
        variables = {array.name: array for array in reader.variables(memoryview(data)[_HEADER_BYTES:])}
        structs = {name: reader.fields(array) for name, array in variables.items() if array.kind == _STRUCT}
        cases = {name: fields for name, fields in structs.items() if {"bus", "branch"} <= fields.keys()}
        if len(cases) > 1 and "mpc" not in cases:
            source.refuse(f"It holds {len(cases)} cases, and none is named mpc.", _SAVE_AGAIN)
        fields = cases.get("mpc") or next(iter(cases.values()), variables)
        return {name: reader.value(name, fields[name]) for name in _FIELDS if name in fields}
    except (ValueError, LookupError, struct.error, zlib.error):
        source.refuse("The MAT-file is damaged or cut short.", _SAVE_AGAIN)


@dataclass
class _Reader:
    source: Source
    order: str  # of bytes
    unpacked_bytes: int = 0
    element_count: int = 0

    def variables(self, data: memoryview) -> Iterator[_Array]:
        for count, (kind, content) in enumerate(self._elements(data)):
            self.source.limit(count, _MOST_VARIABLES, "variables or more")
            if kind == _COMPRESSED:
                stream = zlib.decompressobj()
                unpacked = stream.decompress(content, MAX_UNPACKED_BYTES + 1 - self.unpacked_bytes)
                self.unpacked_bytes += len(unpacked)
                self.source.limit(self.unpacked_bytes, MAX_UNPACKED_BYTES, "bytes or more once unpacked")
                if not stream.eof:
                    raise ValueError
                [(kind, content)] = self._elements(memoryview(unpacked))
            yield self._array((kind, content))

    def fields(self, array: _Array) -> dict[str, _Array]:
        if prod(array.shape) != 1:
            return {}
        length, names, *values = array.parts
        step, text = int(self._numbers(length, "iu")[0]), bytes(names[1])
        keys = (text[at : at + step].partition(b"\0")[0].decode("latin-1") for at in range(0, len(text), step or 1))
        return {key: self._array(value) for key, value in zip(keys, values, strict=True)}

    def value(self, name: str, array: _Array) -> Value:
        if array.kind == _CELL:
            return [self._text(self._array(cell)) for cell in array.parts]
        if array.kind not in _NUMERIC or len(array.shape) != 2:
            return InputError(self.source.fault("This is not a full matrix of numbers.", _SAVE_AGAIN, name))
        self.source.limit(prod(array.shape), MAX_VALUES, f"values in {name}")
        if not prod(array.shape):
            return Matrix(np.zeros((0, 0)), np.zeros(0, object), name)
        self.source.limit(array.shape[0], MAX_BRANCHES, f"rows in {name}")
        real, *imaginary = (self._numbers(part).reshape(array.shape, order="F") for part in array.parts[:2])
        with np.errstate(invalid="ignore"):
            numbers = np.where(imaginary[0] == 0 if imaginary else True, real.astype(float), np.nan)
        return Matrix(numbers, np.array([f"{name} row {row + 1}" for row in range(len(numbers))], object), name)

    def _elements(self, data: memoryview) -> Iterator[_Element]:
        at = 0
        while at < len(data):
            self.element_count += 1
            self.source.limit(self.element_count, 10 * MAX_BRANCHES, "elements or more")
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share eight with their type and size
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(at, len(data)):
                raise ValueError
            yield kind, data[start : start + size]

    def _array(self, element: _Element) -> _Array:
        if element[0] != _ARRAY:
            raise ValueError
        if not element[1]:
            return _Array("", _NUMERIC[0], (0, 0), [])
        flags, shape, name, *parts = self._elements(element[1])
        kind = int(self._numbers(flags, "u")[0]) & 0xFF
        if kind > _NUMERIC[-1]:  # a function or an object, which is laid out otherwise
            return _Array("", kind, (), [])
        sizes = tuple(self._numbers(shape, "iu")[:32].tolist())
        if min(sizes) < 0:
            raise ValueError
        return _Array(bytes(name[1]).decode("latin-1"), kind, sizes, parts)

    def _numbers(self, element: _Element, kinds: str = "iuf") -> np.ndarray:
        if _DTYPES[element[0]][0] not in kinds:
            raise ValueError
        return np.frombuffer(element[1], self.order + _DTYPES[element[0]])

    def _text(self, array: _Array) -> str:
        if array.kind != _CHARACTERS or not array.parts:
            return ""
        kind, content = array.parts[0]
        suffix = {"<": "-le", ">": "-be"}[self.order] if _ENCODINGS[kind] in ("utf-16", "utf-32") else ""
        return bytes(content).decode(_ENCODINGS[kind] + suffix, "replace")
