"""The numeric arrays of a MATLAB .mat file, as `save -v6` and `save -v7` write them.

Not through `scipy.io`: on a damaged file it takes whatever memory a size field asks for, or crashes.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.model.errors import InputError

MAX_VALUES = 1 << 26

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # by how the header ends
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_NUMERIC_CLASSES = range(6, 16)
_OTHER_CLASSES = {1: "cell", 2: "struct", 4: "char", 5: "sparse"}
_OPAQUE_CLASS = 17  # strings, tables and dates, which are stored without a shape
_COMPLEX_FLAG = 0x800
_MAX_LABEL_BYTES = 1024  # of a variable's name or shape
_PIECE_BYTES = 1 << 16


@dataclass(frozen=True)
class _Header:
    name: str
    shape: tuple[int, ...]
    matlab_class: int
    is_complex: bool


class _Variable:
    """Reads the fields of the variable that `file` stands at, unpacking no more than it is asked for."""

    def __init__(self, file: IO[bytes], order: str) -> None:
        self._file, self._order = file, order
        kind, self._left = struct.unpack(f"{order}II", file.read(8))
        self.end = file.tell() + self._left
        self._inflater = zlib.decompressobj() if kind == _COMPRESSED else None
        if self._inflater:
            kind, _ = struct.unpack(f"{order}II", self._take(8))
        if kind != _MATRIX:
            raise ValueError("an entry is no variable")
        flags, _ = struct.unpack(f"{order}II", self._field(8)[1])
        sides = b"" if flags & 0xFF == _OPAQUE_CLASS else self._field(_MAX_LABEL_BYTES)[1]
        shape = struct.unpack(f"{order}{len(sides) // 4}I", sides)
        name = self._field(_MAX_LABEL_BYTES)[1].decode("latin-1")
        self.header = _Header(name, shape, flags & 0xFF, bool(flags & _COMPLEX_FLAG))

    def parts(self) -> list[NDArray[Any]]:
        """The real part and, if there is one, the imaginary part."""
        shape, parts = self.header.shape, []
        for _ in range(1 + self.header.is_complex):
            kind, data = self._field(8 * math.prod(shape))
            if kind not in _NUMBER_TYPES:
                raise ValueError("numbers of an unknown type")
            parts.append(np.frombuffer(data, self._order + _NUMBER_TYPES[kind]).reshape(shape, order="F"))
        # The checksum is at the very end.
        if self._inflater and (self._inflate(1) or not self._inflater.eof):
            raise ValueError("a variable does not end where it should")
        return parts

    def _field(self, max_bytes: int) -> tuple[int, bytearray]:
        tag = self._take(8)
        kind, size = struct.unpack(f"{self._order}II", tag)
        if kind >> 16:  # up to four bytes are packed into the tag
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if size > max_bytes:
            raise ValueError("a field is larger than it can be")
        data = self._take(size)
        self._take(-size % 8)
        return kind, data

    def _take(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            wanted = min(count - len(data), _PIECE_BYTES)
            if not (piece := self._inflate(wanted) if self._inflater else self._stored(wanted)):
                raise ValueError("it ends early")
            data += piece
        return data

    def _inflate(self, most: int) -> bytes:
        assert self._inflater
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._stored(_PIECE_BYTES)
            if (piece := self._inflater.decompress(packed, most)) or not packed:
                return piece
        return b""

    def _stored(self, most: int) -> bytes:
        piece = self._file.read(min(most, self._left))
        self._left -= len(piece)
        return piece


class MatStore:
    """Holds no open file between calls. An array's frames are interleaved, so it is read whole."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._places: dict[str, int] = {}
        self._headers: dict[str, _Header] = {}
        with self._file() as file:
            mark = file.read(_HEADER_BYTES)[_HEADER_BYTES - 4 :]
            if mark not in _BYTE_ORDERS:
                got = "version 7.3 (HDF5)" if mark in _VERSION_7_3 else "another kind of file"
                raise InputError(f"expected a file saved with MATLAB's -v7 option, got {got}")
            self._order = _BYTE_ORDERS[mark]
            place, size = _HEADER_BYTES, path.stat().st_size
            while place < size:
                variable = _Variable(file, self._order)
                if name := variable.header.name:
                    self._places[name], self._headers[name] = place, variable.header
                place = file.seek(variable.end)
        self.keys = list(self._headers)
        if [_OTHER_CLASSES.get(header.matlab_class) for header in self._headers.values()] == ["struct"]:
            raise InputError(f"expected separate variables; use save(file, '-struct', {self.keys[0]!r})")

    def shape(self, key: str) -> tuple[int, ...]:
        header = self._headers[key]
        if header.matlab_class not in _NUMERIC_CLASSES:
            got = _OTHER_CLASSES.get(header.matlab_class, "an object")
            raise InputError(f"{key}: expected a full numeric array, got {got}")
        if math.prod(header.shape) > MAX_VALUES:
            raise InputError(
                f"{key}: expected at most {MAX_VALUES} values in a .mat file, got shape {header.shape}"
            )
        return header.shape

    def read(self, key: str) -> NDArray[Any]:
        return _joined(*self._parts(key))

    def is_complex(self, key: str) -> bool:
        return self._headers[key].is_complex

    def frames(self, key: str, shape: tuple[int, ...]) -> Iterator[NDArray[Any]]:
        """The array, taken to have `shape`, along its first axis."""
        return map(_joined, *(part.reshape(shape, order="F") for part in self._parts(key)))

    def _parts(self, key: str) -> list[NDArray[Any]]:
        self.shape(key)
        with self._file() as file:
            file.seek(self._places[key])
            return _Variable(file, self._order).parts()

    @contextmanager
    def _file(self) -> Iterator[IO[bytes]]:
        with self._path.open("rb") as file:
            try:
                yield file
            except InputError:
                raise
            except (ValueError, struct.error, zlib.error) as error:
                raise InputError(f"expected an intact .mat file, got one that is not ({error})") from None


def _joined(real: NDArray[Any], imaginary: NDArray[Any] | None = None) -> NDArray[Any]:
    if imaginary is None:
        return real
    values = np.empty(real.shape, np.result_type(real, imaginary, np.complex64).newbyteorder("="))
    values.real, values.imag = real, imaginary
    return values
