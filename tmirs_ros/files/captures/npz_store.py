"""The arrays of a NumPy .npz file: headers first, and the large one a frame at a time."""

from __future__ import annotations

import io
import math
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from tmirs_ros.model.errors import InputError

_MAX_HEADER_BYTES = 4096
_BLOCK_BYTES = 1 << 27
_PIECE_BYTES = 1 << 20
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError)


@dataclass(frozen=True)
class _Header:
    shape: tuple[int, ...]
    column_major: bool
    dtype: np.dtype[Any]


class NpzStore:
    """Holds no open file between calls, and never unpickles."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._headers: dict[str, _Header] = {}
        with self._archive() as archive:
            self.keys = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]

    def shape(self, key: str) -> tuple[int, ...]:
        return self._header(key).shape

    def read(self, key: str) -> NDArray[Any]:
        with self._member(key) as (header, stream):
            values = _take(stream, header.dtype, math.prod(header.shape))
            return values.reshape(header.shape, order="F" if header.column_major else "C")

    def is_complex(self, key: str) -> bool:
        return self._header(key).dtype.kind == "c"

    def frames(self, key: str, shape: tuple[int, ...]) -> Iterator[NDArray[Any]]:
        """The array, taken to have `shape`, along its first axis."""
        with self._member(key) as (header, stream):
            if header.column_major:
                yield from _interleaved_frames(stream, header.dtype, shape)
                return
            for _ in range(shape[0]):
                yield _take(stream, header.dtype, math.prod(shape[1:])).reshape(shape[1:])

    def _header(self, key: str) -> _Header:
        if key not in self._headers:
            with self._member(key) as (header, _):
                self._headers[key] = header
        return self._headers[key]

    @contextmanager
    def _archive(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                yield archive
        except _ZIP_ERRORS as error:
            detail = str(error) or "it ends early"
            raise InputError(f"expected an intact .npz file, got one that is not ({detail})") from None

    @contextmanager
    def _member(self, key: str) -> Iterator[tuple[_Header, IO[bytes]]]:
        with self._archive() as archive, archive.open(f"{key}.npy") as stream:
            entry = archive.getinfo(f"{key}.npy")
            # Python unpacks the other methods with no bound on memory.
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{key}: expected no compression, or that of numpy.savez_compressed")
            header = _read_header(stream, key)
            stored = entry.file_size - stream.tell()
            wanted = math.prod(header.shape) * header.dtype.itemsize
            if stored != wanted or min(header.shape, default=0) < 0:
                raise InputError(f"{key}: expected {wanted} bytes for shape {header.shape}, got {stored}")
            yield header, stream


def _read_header(stream: IO[bytes], key: str) -> _Header:
    try:
        major, _ = npy.read_magic(stream)
        length_format = "<H" if major == 1 else "<I"
        prefix = stream.read(struct.calcsize(length_format))
        text = stream.read(min(struct.unpack(length_format, prefix)[0], _MAX_HEADER_BYTES))
        parse = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            header = _Header(*parse(io.BytesIO(prefix + text)))
    except (ValueError, TypeError, SyntaxError, struct.error, tokenize.TokenError):
        raise InputError(f"{key}: expected a NumPy array, got a damaged header") from None
    if header.dtype.kind not in "biufc":
        got = "pickled objects, which are never loaded" if header.dtype.hasobject else header.dtype.name
        raise InputError(f"{key}: expected numbers, got {got}")
    return header


def _take(stream: IO[bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """The next `count` values. They are read-only, which saves a copy."""
    data = stream.read(count * dtype.itemsize)
    if len(data) < count * dtype.itemsize:
        raise EOFError
    return np.frombuffer(data, dtype).astype(dtype.newbyteorder("="), copy=False)


def _interleaved_frames(
    stream: IO[bytes], dtype: np.dtype[Any], shape: tuple[int, ...]
) -> Iterator[NDArray[Any]]:
    """In column-major order the frames are interleaved, so each block of them costs a pass."""
    start, count, size = stream.tell(), shape[0], math.prod(shape[1:])
    per_block = min(max(_BLOCK_BYTES // (size * dtype.itemsize), 1), count)
    per_piece = max(_PIECE_BYTES // (count * dtype.itemsize), 1)
    block = np.empty((per_block, size), dtype.newbyteorder("="))
    for first in range(0, count, per_block):
        frames = block[: count - first]
        stream.seek(start)
        for place in range(0, size, per_piece):
            piece = _take(stream, dtype, min(per_piece, size - place) * count).reshape(-1, count)
            frames[:, place : place + per_piece] = piece[:, first : first + per_block].T
        for frame in frames:
            yield frame.reshape(shape[1:], order="F").copy()
