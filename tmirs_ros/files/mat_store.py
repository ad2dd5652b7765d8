"""The arrays of a MATLAB .mat file, which can only be read whole."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat

from tmirs_ros.model.errors import InputError

MAX_VALUES = 1 << 26

_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")  # how the 128-byte header of such a file ends
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


class MatStore:
    """Reads what `save -v6` and `save -v7` write."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._latest: dict[str, NDArray[Any]] = {}
        with self._stream() as stream:
            if stream.read(128).endswith(_VERSION_7_3):
                raise InputError("expected a file saved with MATLAB's -v7 option, got version 7.3 (HDF5)")
            self._headers = {name: (shape, kind) for name, shape, kind in whosmat(stream)}
        self.keys = list(self._headers)
        if [kind for _, kind in self._headers.values()] == ["struct"]:
            raise InputError(f"expected separate variables; use save(file, '-struct', {self.keys[0]!r})")

    def shape(self, key: str) -> tuple[int, ...]:
        shape, kind = self._headers[key]
        if not kind.startswith(_NUMERIC_CLASSES):
            raise InputError(f"{key}: expected a full numeric array, got {kind}")
        if math.prod(shape) > MAX_VALUES:
            raise InputError(f"{key}: expected at most {MAX_VALUES} values in a .mat file, got shape {shape}")
        return tuple(shape)

    def read(self, key: str) -> NDArray[Any]:
        if key not in self._latest:
            self.shape(key)
            with self._stream() as stream:
                self._latest = {key: loadmat(stream, variable_names=[key])[key]}
        return self._latest[key]

    def is_complex(self, key: str) -> bool:
        return np.iscomplexobj(self.read(key))

    def frames(self, key: str, shape: tuple[int, ...]) -> Iterator[NDArray[Any]]:
        """The array, taken to have `shape`, along its first axis."""
        return (np.ascontiguousarray(frame) for frame in self.read(key).reshape(shape))

    @contextmanager
    def _stream(self) -> Iterator[IO[bytes]]:
        with self._path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                yield stream
            except InputError:
                raise
            except Exception as error:  # SciPy's reader fails in a dozen ways on a damaged file
                raise InputError(
                    f"expected an intact MATLAB -v7 file, got one that is not ({error})"
                ) from None
