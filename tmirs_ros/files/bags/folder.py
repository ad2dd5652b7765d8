"""The parts of a bag. The files themselves count; metadata.yaml only tells what should be there."""

from __future__ import annotations

import logging
from pathlib import Path

from tmirs_ros.files.bags.names import part_number, recording_of, storage_of, unpacked_name
from tmirs_ros.files.bags.part import Part
from tmirs_ros.files.text import read_text
from tmirs_ros.model.errors import InputError

_LOG = logging.getLogger(__name__)

_MAX_METADATA_BYTES = 16 << 20


def open_parts(path: Path) -> list[Part]:
    """Those of a folder in the order of recording, or the one that `path` is. Raises `InputError`."""
    listed, promised = _metadata(path) if path.is_dir() else ([], 0)
    parts, failures = [], {}
    for file in _files_in(path, listed) if path.is_dir() else [path]:
        try:
            parts.append(Part(file))
        except InputError as error:
            failures[file] = error
    if not parts:
        raise InputError(f"expected an intact ROS 2 bag, got one that is not ({[*failures.values()][0]})")
    for file, failure in failures.items():
        _LOG.warning("%s cannot be read (%s); its messages are lost", file, failure)
    if (count := sum(part.count for part in parts)) < promised:
        _LOG.warning(
            "%s: %d of the %d messages that were recorded are lost", path, promised - count, promised
        )
    return sorted(parts, key=lambda part: (part.start_ns, part_number(part.path)))


def _files_in(folder: Path, listed: list[Path]) -> list[Path]:
    """A recorder that is killed has not listed its last parts, and may have compressed one half way."""
    by_name = {
        unpacked_name(file): file for file in sorted(folder.iterdir(), reverse=True) if storage_of(file)
    }
    found = [file for file in by_name.values() if file.is_file() and not file.name.startswith(".")]
    recordings = {recording_of(file) for file in listed}
    files = [file for file in found if recording_of(file) in recordings]
    if not files:  # there is no list, or the files were renamed
        files, listed = found, []
        if len(names := sorted({recording_of(file) for file in files})) != 1:
            got = f"those of {', '.join(names[:4])}; name one file" if names else "none"
            raise InputError(f"expected one bag's files (.mcap or .db3, and metadata.yaml), got {got}")
    for name in _missing(files, listed):
        _LOG.warning("%s: %s is missing; its messages are lost", folder, name)
    return files


def _missing(files: list[Path], listed: list[Path]) -> list[str]:
    if listed:
        return sorted({*map(unpacked_name, listed)} - {*map(unpacked_name, files)})
    ordered = sorted(files, key=part_number)
    return [
        f"what lay between {before.name} and {after.name}"
        for before, after in zip(ordered, ordered[1:], strict=False)
        if part_number(after) > part_number(before) + 1
    ]


def _metadata(folder: Path) -> tuple[list[Path], int]:
    """The files and the number of messages that metadata.yaml lists, if it can be read."""
    import yaml

    try:
        content = yaml.safe_load(read_text(folder / "metadata.yaml", _MAX_METADATA_BYTES))
        bag = content["rosbag2_bagfile_information"]
        files = [Path(name) for name in bag["relative_file_paths"]]
        return [file for file in files if storage_of(file)], int(bag["message_count"])
    except (OSError, InputError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        _LOG.info("%s has no usable metadata.yaml; looking at the files themselves", folder)
        return [], 0
