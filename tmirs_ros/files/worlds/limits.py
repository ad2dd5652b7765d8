"""How large a world's file may be, and which files are worth opening at all."""

from __future__ import annotations

from pathlib import Path

from tmirs_ros.model.errors import InputError

MAX_FILE_BYTES = 256 << 20  # a mesh or a map's image
MAX_TEXT_BYTES = 16 << 20  # an SDF file
MAX_TRIANGLES = 3_000_000
MAX_BOXES = 50_000
MAX_PIXELS = 64_000_000
MAX_PARTS = 100_000  # models and links of a Gazebo world, or nodes of a mesh, each time they are used
MAX_DEPTH = 64  # of those within each other


def check_count(count: int, most: int, what: str, cure: str) -> None:
    if count > most:
        raise InputError(f"expected at most {most:,} {what}, got {count:,} or more; {cure}")


def check_triangles(count: int) -> None:
    check_count(count, MAX_TRIANGLES, "triangles", "decimate the mesh, or keep only what is near the site")


def check_file(path: Path, max_bytes: int) -> None:
    size = path.stat().st_size
    if not path.is_file():
        raise InputError(f"expected a file, got {'a folder' if path.is_dir() else 'a pipe or a device'}")
    if not size:
        raise InputError("the file is empty")
    if size > max_bytes:
        raise InputError(f"expected a file of at most {max_bytes >> 20} MB, got {size / 2**20:.1f} MB")
    with path.open("rb") as stream:
        if stream.read(64).startswith(b"version https://git-lfs"):
            raise InputError("this is a Git LFS pointer, not the file itself; run `git lfs pull`")
