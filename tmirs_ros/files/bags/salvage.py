"""The whole messages of an MCAP or SQLite file that was cut short, never closed, or damaged."""

from __future__ import annotations

import io
import sqlite3
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, NamedTuple

from tmirs_ros.files.bags.compression import unpacked
from tmirs_ros.model.errors import InputError

Topic = tuple[str, str]  # its name and its message type
Loss = Callable[[str], object]

_MCAP_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
_RECORD_HEAD = struct.Struct("<BQ")  # kind, length
_MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, time of recording, time of sending
_CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, unpacked size, checksum
_MOST_BAD_ROWS = 2000  # one after another; the rest of the table is then taken to be gone


class Record(NamedTuple):
    topic: Topic
    time_ns: int
    data: bytes


def salvage_mcap(path: Path, channels: Mapping[int, Topic], lost: Loss) -> Iterator[Record]:
    """In the order of the file, without its index. `channels` are those known from elsewhere."""
    topics, types = dict(channels), {0: ""}
    with path.open("rb") as file:
        if file.read(len(_MCAP_MAGIC)) != _MCAP_MAGIC:
            raise InputError("it does not start as an MCAP file does")
        for kind, body in _unchunked(file, path.stat().st_size, lost):
            with suppress(struct.error, KeyError):
                if kind == _SCHEMA:
                    types[struct.unpack_from("<H", body)[0]] = _text(body, 2)
                elif kind == _CHANNEL:
                    channel, schema = struct.unpack_from("<HH", body)
                    topics[channel] = _text(body, 4), types[schema]
                elif kind == _MESSAGE:
                    channel, _, time_ns, _ = _MESSAGE_HEAD.unpack_from(body)
                    yield Record(topics[channel], time_ns, body[_MESSAGE_HEAD.size :])


def salvage_sqlite(path: Path, lost: Loss) -> Iterator[Record]:
    """In the order of writing. Rows are fetched one by one, so that a bad page costs only its own."""
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?immutable=1", uri=True)) as database:
        try:
            database.execute("PRAGMA writable_schema = ON")  # or a file shorter than it says is refused
            rows = database.execute("SELECT id, name, type FROM topics")
            topics = {number: (str(name), str(kind)) for number, name, kind in rows}
        except sqlite3.Error as error:
            raise InputError(str(error)) from None
        query = "SELECT id, topic_id, timestamp, data FROM messages WHERE id >= ? ORDER BY id LIMIT 1"
        wanted = bad_rows = 0
        while bad_rows < _MOST_BAD_ROWS:
            try:
                row = database.execute(query, (wanted,)).fetchone()
            except (sqlite3.Error, OverflowError):
                wanted, bad_rows = wanted + 1, bad_rows + 1
                continue
            if row is None:
                break
            if bad_rows:
                lost("is damaged; the messages on its bad pages are lost")
            number, topic, time_ns, data = row
            wanted, bad_rows = max(number, wanted) + 1, 0
            if topic in topics and isinstance(time_ns, int) and isinstance(data, bytes):
                yield Record(topics[topic], time_ns, data)
        if bad_rows:
            lost(f"is cut short or damaged; it is read up to message {max(wanted - bad_rows - 1, 0)}")


def _unchunked(file: IO[bytes], size: int, lost: Loss) -> Iterator[tuple[int, bytes]]:
    """The file's whole records, with those inside a chunk in its place."""
    for kind, body, is_whole in _records(file, size):
        if kind == _DATA_END:
            return
        if kind == _CHUNK:
            content = _chunk_content(body, is_whole)
            if content is None:
                lost("is damaged; the messages in its bad chunks are lost")
                continue
            inner = _records(io.BytesIO(content), len(content))
            yield from ((kind, body) for kind, body, is_whole in inner if is_whole)
        elif is_whole:
            yield kind, body
    lost("is cut short, as when the recorder is killed; it is read up to its last whole message")


def _records(stream: IO[bytes], size: int) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's kind and body, and whether all of it is there."""
    while len(head := stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        kind, length = _RECORD_HEAD.unpack(head)
        if not kind:  # zeros, where the disk had reserved room
            return
        body = stream.read(min(length, size - stream.tell()))
        yield kind, body, len(body) == length


def _chunk_content(body: bytes, is_whole: bool) -> bytes | None:
    """Of a cut chunk, its beginning. None for one that is whole but wrong."""
    try:
        _, _, size, checksum = _CHUNK_HEAD.unpack_from(body)
        method = _text(body, _CHUNK_HEAD.size)
    except struct.error:
        return None if is_whole else b""
    content = unpacked(body[_CHUNK_HEAD.size + 4 + len(method) + 8 :], method, size)
    is_right = len(content) == size and checksum in (0, zlib.crc32(content))
    return content if is_right or not is_whole else None


def _text(body: bytes, start: int) -> str:
    (length,) = struct.unpack_from("<I", body, start)
    return body[start + 4 : start + 4 + length].decode(errors="replace")
