"""One MCAP or SQLite file of a bag, in whatever state the recorder left it. It is never written to."""

from __future__ import annotations

import logging
import os
import shutil
import sqlite3
import tempfile
from array import array
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from rosbags.rosbag2 import Reader

from tmirs_ros.files.bags.compression import ZSTD_MAGIC, unpack_file, unpacked
from tmirs_ros.files.bags.names import storage_of
from tmirs_ros.files.bags.salvage import Record, Topic, salvage_mcap, salvage_sqlite
from tmirs_ros.files.bags.support import plain_path

_LOG = logging.getLogger(__name__)

_JOURNALS = ("-wal", "-journal")


class Part:
    """Knows its `topics`, its `count` of messages and its `start_ns`. Warns once of each kind of loss.

    Raises `InputError` if the file is not the beginning of a bag's at all.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.topics: set[Topic] = set()
        self.count = self.start_ns = 0
        self._losses: set[str] = set()
        with self._readable() as readable:
            # rosbags and its decompressors fail in a dozen ways on a damaged file.
            with suppress(Exception), Reader(readable) as reader:
                self.topics = {(c.topic, c.msgtype) for c in reader.connections if c.msgcount}
                self.count, self.start_ns = reader.message_count, reader.start_time
                if self.count:  # an index may be there and count nothing
                    return
            for record in self._salvaged(readable, {}):
                self.topics.add(record.topic)
                self.start_ns = min(self.start_ns, record.time_ns) if self.count else record.time_ns
                self.count += 1

    def records(self, topics: Collection[Topic]) -> Iterator[Record]:
        if self.topics.isdisjoint(topics):
            return
        for record in self._stored_records(topics):
            # No plain message starts like this, so the bag's metadata need not be there to say so.
            is_packed = record.data.startswith(ZSTD_MAGIC)
            yield record._replace(data=unpacked(record.data, "zstd")) if is_packed else record

    def _stored_records(self, topics: Collection[Topic]) -> Iterator[Record]:
        """By the index for as long as that works, and from there on without it."""
        channels: dict[int, Topic] = {}
        given = array("q")
        with self._readable() as readable:
            with suppress(Exception), Reader(readable) as reader:
                channels = {c.id: (c.topic, c.msgtype) for c in reader.connections}
                # To rosbags, no connections mean all of them.
                connections = [c for c in reader.connections if channels[c.id] in topics]
                for connection, time_ns, data in reader.messages(connections) if connections else ():
                    record = Record(channels[connection.id], time_ns, bytes(data))
                    given.append(_fingerprint(record))
                    yield record
                if len(given) >= max(sum(connection.msgcount for connection in connections), 1):
                    return
            known = set(given)
            for record in self._salvaged(readable, channels):
                if record.topic in topics and _fingerprint(record) not in known:
                    yield record

    def _salvaged(self, readable: Path, channels: dict[int, Topic]) -> Iterator[Record]:
        if readable.suffix == ".mcap":
            return salvage_mcap(readable, channels, self._lost)
        return salvage_sqlite(readable, self._lost)

    @contextmanager
    def _readable(self) -> Iterator[Path]:
        """The file itself or, where it has to be unpacked or mended first, a copy."""
        journals = [ending for ending in _JOURNALS if _size(Path(f"{self.path}{ending}"))]
        is_packed = self.path.suffix != storage_of(self.path)
        if not (is_packed or journals or _broken_page_bytes(self.path)):
            with plain_path(self.path) as plain:
                yield plain
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, f"part{storage_of(self.path)}")
            if not is_packed:
                shutil.copyfile(self.path, copy)
            elif not unpack_file(self.path, copy):
                self._lost("is cut short or damaged; it is unpacked as far as it goes")
            # SQLite would fill the rest of a cut page with zeros, and so make up samples.
            os.truncate(copy, _size(copy) - _broken_page_bytes(copy))
            if journals:
                self._apply_journals(journals, copy)
            with plain_path(copy) as plain:
                yield plain

    def _apply_journals(self, endings: list[str], copy: Path) -> None:
        """A killed recorder's last messages lie in the journal. Opening the database takes them in."""
        for ending in endings:
            shutil.copyfile(f"{self.path}{ending}", f"{copy}{ending}")
        try:
            with closing(sqlite3.connect(copy)) as database:
                database.execute("PRAGMA journal_mode = DELETE")
        except sqlite3.Error as error:
            self._lost(f"has a journal that cannot be used ({error}); the last messages are lost")
        else:
            self._lost("was never closed; it is read together with its journal")

    def _lost(self, what: str) -> None:
        if what not in self._losses:
            self._losses.add(what)
            _LOG.warning("%s %s", self.path, what)


def _fingerprint(record: Record) -> int:
    return hash((record.topic, record.time_ns, len(record.data), record.data[:256]))


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _broken_page_bytes(path: Path) -> int:
    """What an SQLite file holds after its last whole page; 0 for any other file."""
    with path.open("rb") as file:
        head = file.read(18)
    if not head.startswith(b"SQLite format 3\0"):
        return 0
    page_bytes = int.from_bytes(head[16:], "big")
    return _size(path) % (page_bytes if page_bytes > 1 else 1 << 16)
