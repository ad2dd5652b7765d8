"""Unpacks what a recorder compressed, as far as it goes."""

from __future__ import annotations

import sys
from contextlib import suppress
from pathlib import Path

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_MAX_UNPACKED_BYTES = 1 << 30
_PIECE_BYTES = 1 << 16


def unpacked(data: bytes, method: str, size: int = _MAX_UNPACKED_BYTES) -> bytes:
    """Up to `size` bytes. Of cut data, its beginning; of damaged data or an unknown method, nothing."""
    size = min(size, _MAX_UNPACKED_BYTES)
    with suppress(zstd.ZstdError, RuntimeError):
        if method == "zstd":
            return bytes(zstd.ZstdDecompressor().decompress(data, size))
        if method == "lz4":
            return bytes(lz4.frame.LZ4FrameDecompressor().decompress(data, size))
    return b"" if method else data[:size]


def unpack_file(packed: Path, plain: Path) -> bool:
    """Write all that a Zstandard file gives, and tell whether it was whole."""
    with zstd.open(packed) as source, plain.open("wb") as target:
        try:
            while piece := source.read1(_PIECE_BYTES):
                target.write(piece)
        except (zstd.ZstdError, EOFError):
            return False
    return True
