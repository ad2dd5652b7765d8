"""Bags as recorders leave them. Every sweep that comes back must hold the very samples that went in."""

import shutil
import sqlite3
import struct
import zlib
from contextlib import closing
from dataclasses import replace

import lz4.frame
import numpy as np
import pytest

from stored_files import EPOCH_NS, PERIOD_NS, SMALL_SCENE, closed_loop, recorded_flight, write_records
from tmirs_ros.files.bags.compression import zstd
from tmirs_ros.files.bags.support import message_types
from tmirs_ros.files.sources import open_source
from tmirs_ros.model.errors import InputError

SWEEPS = closed_loop(30)[0]
PACKERS = {"": bytes, "zstd": zstd.compress, "lz4": lz4.frame.compress}


def number_of(record):
    return (record.time_ns + PERIOD_NS // 2 - EPOCH_NS) // PERIOD_NS


def whole_frames(path, **options):
    """The numbers of the sweeps that come back with all receivers. The files must stay as they are."""
    files = sorted(path.parent.rglob("*"))
    before = [file.read_bytes() for file in files if file.is_file()]
    numbers = []
    for sweep in open_source(path, **options):
        number = round((sweep.stamp * 1e9 - EPOCH_NS) / PERIOD_NS)
        np.testing.assert_array_equal(sweep.samples, SWEEPS[number].samples[list(sweep.receiver_indices)])
        numbers += [number] * (len(sweep.samples) == 3)
    assert sorted(path.parent.rglob("*")) == files
    assert [file.read_bytes() for file in files if file.is_file()] == before
    return numbers


def mcap_pieces(records, method=None):
    """An MCAP file as it stands before the recorder closes it: a piece for each message, chunked or not."""

    def entry(kind, *fields):
        return struct.pack("<BQ", kind, sum(map(len, fields))) + b"".join(fields)

    def text(words):
        return struct.pack("<I", len(words)) + words.encode()

    pieces, channels = [b"\x89MCAP0\r\n" + entry(1, text("ros2"), text(""))], {}
    for record in records:
        kind = record.message.__msgtype__
        if record.topic not in channels:
            number = channels[record.topic] = struct.pack("<H", len(channels) + 1)
            pieces[0] += entry(3, number, text(kind), text("ros2msg"), text(""))
            pieces[0] += entry(4, number, number, text(record.topic), text("cdr"), text(""))
        times = struct.pack("<QQ", record.time_ns, record.time_ns)
        data = bytes(message_types().serialize_cdr(record.message, kind))
        piece = entry(5, channels[record.topic], bytes(4), times, data)
        if method is not None:
            packed, sizes = PACKERS[method](piece), struct.pack("<QI", len(piece), zlib.crc32(piece))
            piece = entry(6, times, sizes, text(method), struct.pack("<Q", len(packed)), packed)
        pieces.append(piece)
    return pieces


def stored(folder, records, storage="MCAP", compression="NONE"):
    """The one file of a bag that holds `records`."""
    write_records(folder, records, storage, compression)
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


@pytest.fixture
def split_bag(tmp_path):
    """Twelve parts of a frame each, listed as text sorts them: run_10 before run_2."""
    records, folder = recorded_flight(count=30), tmp_path / "run"
    folder.mkdir()
    for number in range(12):
        part = [record for record in records if max(number_of(record), 0) == number]
        stored(tmp_path / f"{number}", part).rename(folder / f"run_{number}.mcap")
    names = sorted(file.name for file in folder.iterdir())
    listing = f"{{relative_file_paths: {names}, message_count: 48, storage_identifier: ''}}"
    (folder / "metadata.yaml").write_text(f"rosbag2_bagfile_information: {listing}")
    return folder


@pytest.mark.parametrize("metadata", ["as listed", "absent", "empty", "cut", "stale"])
def test_a_split_bag_is_read_in_order_whatever_its_metadata(split_bag, caplog, metadata):
    file = split_bag / "metadata.yaml"
    text = file.read_text()
    texts = {"empty": "", "cut": text[:70], "stale": text.replace("'run_11.mcap', ", "")}
    file.unlink() if metadata == "absent" else file.write_text(texts.get(metadata, text))
    assert whole_frames(split_bag) == [*range(12)] and not caplog.text


def test_missing_empty_and_cut_parts_are_named(split_bag, caplog):
    (split_bag / "run_3.mcap").unlink()
    (split_bag / "run_5.mcap").write_bytes(b"")
    (split_bag / "run_11.mcap").write_bytes((split_bag / "run_11.mcap").read_bytes()[:3000])
    shutil.copy(split_bag / "run_1.mcap", split_bag / "another.mcap")
    assert whole_frames(split_bag) == [0, 1, 2, 4, 6, 7, 8, 9, 10]
    for words in ("run_3.mcap is missing", "run_5.mcap cannot be read", "run_11.mcap is cut", "of the 48"):
        assert caplog.text.count(words) == 1
    (split_bag / "metadata.yaml").unlink()
    with pytest.raises(InputError, match="those of another.mcap, run.mcap; name one file"):
        open_source(split_bag)
    (split_bag / "another.mcap").unlink()
    open_source(split_bag)
    assert "between run_2.mcap and run_4.mcap is missing" in caplog.text


def test_a_scene_stands_in_for_a_site_that_was_not_recorded(tmp_path):
    file = stored(tmp_path / "bag", recorded_flight()[1:])
    with pytest.raises(InputError, match="or give --scene"):
        open_source(file)
    assert whole_frames(file, scene=SMALL_SCENE) == [*range(8)]


@pytest.mark.parametrize("method", [None, *PACKERS])
def test_an_mcap_file_that_was_never_closed(tmp_path, caplog, method):
    pieces = mcap_pieces(recorded_flight(), method)
    for tail, frames in ((pieces[-1], 8), (pieces[-1] + bytes(999), 8), (pieces[-1][:-40], 7), (b"\6\1", 7)):
        (tmp_path / "a.mcap").write_bytes(b"".join(pieces[:-1]) + tail)
        assert whole_frames(tmp_path / "a.mcap") == [*range(frames)]
    assert caplog.text.count("a.mcap is cut short") == 4


def test_a_bad_chunk_costs_only_its_own_messages(tmp_path, caplog):
    pieces = mcap_pieces(recorded_flight(), "")
    pieces[10] = pieces[10][:-9] + b"corrupted"
    (tmp_path / "a.mcap").write_bytes(b"".join(pieces))
    assert whole_frames(tmp_path / "a.mcap") == [0, 1, *range(3, 8)] and "a.mcap is damaged" in caplog.text


@pytest.mark.parametrize("closed", [False, True])
def test_messages_out_of_order_in_a_file_without_an_index(tmp_path, caplog, closed):
    site, *records = recorded_flight()
    shuffled = [records[index] for index in np.random.default_rng(0).permutation(len(records))]
    end = struct.pack("<BQI", 15, 4, 0) + struct.pack("<BQ", 2, 20) + bytes(20) + b"\x89MCAP0\r\n"
    (tmp_path / "a.mcap").write_bytes(b"".join(mcap_pieces([*shuffled, site])) + end * closed)
    assert whole_frames(tmp_path / "a.mcap") == [*range(8)] and bool(caplog.text) != closed


def test_a_frame_long_overdue_and_a_looped_recording_lose_nothing(tmp_path, caplog):
    records = recorded_flight(count=30)
    late = [replace(r, time_ns=r.time_ns + 24 * PERIOD_NS) if number_of(r) == 2 else r for r in records]
    assert sorted(whole_frames(stored(tmp_path / "late", late))) == [*range(30)]
    looped = records + [replace(record, time_ns=record.time_ns + 10**9) for record in records]
    assert whole_frames(stored(tmp_path / "looped", looped)) == [*range(30)] * 2
    assert caplog.text.count("time ran back") == 2


def test_a_database_whose_last_messages_lie_in_its_journal(tmp_path, caplog):
    file, killed = stored(tmp_path / "bag", recorded_flight(), "SQLITE3"), tmp_path / "killed"
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 8").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 8; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        shutil.copytree(file.parent, killed, ignore=shutil.ignore_patterns("*.yaml"))
    assert whole_frames(killed) == whole_frames(killed / file.name) == [*range(8)]
    assert "bag.db3 was never closed" in caplog.text


def test_a_database_cut_anywhere_gives_the_frames_before_the_cut(tmp_path, caplog):
    file = stored(tmp_path / "bag", recorded_flight(), "SQLITE3")
    content = file.read_bytes()
    ends = [content.index(sweep.samples[2].astype(np.complex64).tobytes()[-32:]) + 32 for sweep in SWEEPS[:8]]
    for size, frames in ((ends[7] - 8, 7), (-(-ends[3] // 4096) * 4096, 4)):
        file.write_bytes(content[:size])
        assert whole_frames(file) == [*range(frames)]
    assert caplog.text.count("bag.db3 is cut short") == 2


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("compression", ["FILE", "MESSAGE"])
def test_a_lone_compressed_file(tmp_path, caplog, storage, compression):
    file = stored(tmp_path / "bag", recorded_flight(count=30), storage, compression)
    (file.parent / "metadata.yaml").unlink()
    assert whole_frames(file) == [*range(30)] and not caplog.text
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 3 // 4])
    numbers = whole_frames(file.parent)
    assert numbers == [*range(len(numbers))] and 5 < len(numbers) < 30 and "is cut short" in caplog.text


def test_receivers_on_their_own_clocks_are_pointed_out(tmp_path, caplog):
    records = recorded_flight()
    for record in records:
        if getattr(record.message, "receiver", "") == "north":
            record.message.header = header = replace(record.message.header)
            header.stamp = replace(header.stamp, nanosec=header.stamp.nanosec + 40_000)
    assert whole_frames(stored(tmp_path / "bag", records)) == []
    assert "those of east and north differ by 40 microseconds" in caplog.text
