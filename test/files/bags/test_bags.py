import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability, QosReliability

from stored_files import (
    EPOCH_NS,
    FIXTURES,
    PERIOD_NS,
    SMALL_SCENE,
    Record,
    closed_loop,
    make,
    recorded_flight,
    seeded,
    write_records,
)
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.files.bags.support import SITE, message_types
from tmirs_ros.files.bags.writer import write_bag
from tmirs_ros.files.sources import open_source
from tmirs_ros.messages.radio import Installation, site_message
from tmirs_ros.model.errors import InputError

INSTALLATION = Installation.from_scene(SMALL_SCENE)
SWEEPS = closed_loop()[0]
ALL = (0, 1, 2)


@pytest.fixture
def bag(tmp_path):
    return lambda records, **settings: write_records(tmp_path / "bag", records, **settings)


def searches(count):
    return (replace(SWEEPS[0], stamp=5.0 + 0.1 * number) for number in range(count))


def part(records, number, receiver):
    """The record of one receiver's part of one sweep."""
    return [record for record in records if record.topic.endswith("sweep")][3 * number + receiver]


def without(records, *unwanted):
    return [record for record in records if not any(record is other for other in unwanted)]


def assert_flight(path, receivers=(ALL,) * 8, topic=None):
    """`receivers` are those that each sweep should hold; a sweep of none is absent."""
    wanted = [(sweep, heard) for sweep, heard in zip(SWEEPS, receivers, strict=True) if heard]
    for got, (sweep, heard) in zip(open_source(path, topic), wanted, strict=True):
        assert got.stamp == pytest.approx(EPOCH_NS / 1e9 + sweep.stamp, abs=1e-6)
        assert got.receiver_indices == heard and got.plan.plan_id == sweep.plan.plan_id
        np.testing.assert_array_equal(got.samples, sweep.samples[list(heard)])
        np.testing.assert_allclose(got.plan.rx_codebook, sweep.plan.rx_codebook, atol=1e-6)


def refusal(path, topic=None):
    with pytest.raises(InputError) as caught:
        list(open_source(path, topic))
    assert "\n" not in str(caught.value) and str(caught.value).startswith(f"{path}: ")
    return str(caught.value)


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a", "run#1 100%?/a.db3"])
def test_what_is_written_reads_back(tmp_path, name):
    write_bag(tmp_path / name, INSTALLATION, searches(3))
    source = open_source(tmp_path / name)
    assert [sweep.stamp for sweep in source] == [5.0, 5.1, 5.2]
    assert all(np.array_equal(sweep.samples, SWEEPS[0].samples) for sweep in source)
    np.testing.assert_array_equal(source.site.survey_std, SMALL_SCENE.site.survey_std)
    np.testing.assert_array_equal(source.site.mount.position, [0.3, 0, -0.4])
    assert [entry.name for entry in tmp_path.iterdir()] == [name.partition("/")[0]]


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a"])
def test_a_player_finds_the_types_and_a_latched_site_first(tmp_path, name):
    write_bag(tmp_path / name, INSTALLATION, searches(2))
    with AnyReader([tmp_path / name]) as reader:
        qos = {c.topic: c.ext.offered_qos_profiles[0] for c in reader.connections}
        played = [(c.topic, time, reader.deserialize(data, c.msgtype)) for c, time, data in reader.messages()]
    assert qos["/tmirs/site"].durability == QosDurability.TRANSIENT_LOCAL
    assert qos["/tmirs/sweep"].durability == QosDurability.VOLATILE
    assert {profile.reliability for profile in qos.values()} == {QosReliability.RELIABLE}
    assert [topic for topic, _, _ in played] == ["/tmirs/site"] + ["/tmirs/sweep"] * 6
    _, time_ns, last = played[-1]
    assert (last.receiver, last.header.stamp.sec, last.header.stamp.nanosec) == ("west", 5, 10**8)
    assert time_ns / 1e9 == pytest.approx(5.1 + SWEEPS[0].plan.duration_s / 2)


@pytest.mark.parametrize("name", ["old.mcap", "old.db3", "new"])
def test_a_failed_write_leaves_nothing_and_spoils_nothing(tmp_path, name):
    for old in ("old.mcap", "old.db3"):
        (tmp_path / old).write_text("old")
    with pytest.raises(InputError, match="search plan"):
        write_bag(tmp_path / name, INSTALLATION, SWEEPS)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old", "old"]


def test_a_folder_is_never_replaced(tmp_path):
    with pytest.raises(InputError, match="exists already"):
        write_bag(tmp_path, INSTALLATION, searches(1))


@pytest.mark.parametrize(
    ("storage", "compression", "version", "inner"),
    [
        ("MCAP", "NONE", 9, ""),
        ("MCAP", "STORAGE", 9, "bag.mcap"),
        ("MCAP", "FILE", 8, "metadata.yaml"),
        ("SQLITE3", "NONE", 8, "bag.db3"),
        ("SQLITE3", "MESSAGE", 9, ""),
    ],
)
def test_a_steered_flight_in_any_storage(bag, caplog, storage, compression, version, inner):
    assert_flight(bag(recorded_flight(), storage=storage, compression=compression, version=version) / inner)
    assert SWEEPS[-1].plan.is_steered and not caplog.text


@pytest.mark.parametrize("namespace", ["", "/fleet/uav2"])
def test_any_namespace_beside_other_topics(bag, namespace):
    chatter = Record("/chatter", EPOCH_NS, make("std_msgs/msg/String", data="hello"))
    assert_flight(bag([*recorded_flight(namespace), chatter]))


def test_several_vehicles_need_a_topic(bag):
    path = bag(recorded_flight("/a", count=3) + recorded_flight("/b"))
    assert "expected --vehicle or --topic to choose one of /a/sweep, /b/sweep" in refusal(path)
    assert "expected one of the topics /a/sweep, /b/sweep, got '/c/sweep'" in refusal(path, "/c/sweep")
    assert_flight(path, topic="b/sweep")
    assert "a capture has no topics" in refusal(FIXTURES / "capture.npz", "/a/sweep")


def test_sweeps_come_before_reports(bag):
    path = bag(recorded_flight() + recorded_flight(reports=True))
    assert_flight(path)
    reports = list(open_source(path, "/tmirs/report"))
    assert [(type(r), set(r.paths.receiver)) for r in reports] == [(LinkReport, set(ALL))] * 8


def test_a_receiver_that_dies_and_returns(bag, caplog):
    records = recorded_flight()
    path = bag(without(records, *(part(records, number, 2) for number in (1, 2, 3, 4, 7))))
    assert_flight(path, [ALL, *[(0, 1)] * 4, ALL, ALL, (0, 1)])
    assert caplog.text.count("west is silent") == 1


def test_a_slow_receiver_and_late_plans_are_waited_for(bag, caplog):
    records = recorded_flight()
    for record in records:
        if record.topic.endswith("beam_plan") or getattr(record.message, "receiver", "") == "east":
            record.time_ns += 2 * PERIOD_NS
    assert_flight(bag(records))
    assert not caplog.text


def test_bad_messages_are_left_out_and_told_once(bag, caplog):
    records = recorded_flight()
    records += [replace(part(records, number, 0)) for number in (0, 1)]
    part(records, 2, 0).message.receiver = "stranger"
    part(records, 3, 1).message.samples = np.zeros(4, np.float32)
    part(records, 4, 2).data = b"\0\1\0\0 not a sweep"
    plans = [record for record in records if record.topic.endswith("beam_plan")]
    assert_flight(bag(without(records, plans[5])), [ALL, ALL, (1, 2), (0, 2), (0, 1), ALL, (), ALL])
    for kind in ("repeated sweep", "unknown receiver", "wrong size", "damaged message", "unknown plan"):
        assert caplog.text.count(f"{kind}:") == 1
    assert "3 x unknown plan" in caplog.text


def test_the_site_may_come_late_and_again_but_not_change(tmp_path):
    site, *records = recorded_flight()
    site.time_ns = EPOCH_NS + 10**9
    again = Record("/tmirs/site", site.time_ns + 1, site_message(make, INSTALLATION, EPOCH_NS))
    assert_flight(write_records(tmp_path / "same", [*records, site, again]))
    again.message.transmitter.pose.position.x += 1.0
    assert "expected one site" in refusal(write_records(tmp_path / "other", [*records, site, again]))


def test_padding_that_fast_dds_leaves_after_a_site(bag):
    records = recorded_flight()
    records[0].data = bytes(message_types().serialize_cdr(records[0].message, SITE)) + bytes(4)
    assert_flight(bag(records))


def test_what_a_bag_lacks_is_named(tmp_path):
    site, *records = recorded_flight()
    steered = [record for record in records if record.topic.endswith("sweep") and record.message.plan_id]
    assert "expected a message on /tmirs/site" in refusal(write_records(tmp_path / "a", records))
    assert "tmirs_ros/msg/LinkReport, got /tmirs/site" in refusal(write_records(tmp_path / "b", [site]))
    assert "21 x unknown plan" in refusal(write_records(tmp_path / "c", [site, *steered]))
    assert "metadata.yaml" in refusal(tmp_path)
    assert "No such file" in refusal(tmp_path / "absent.mcap")


def test_a_site_past_the_limits_is_refused(bag):
    records = recorded_flight()
    records[0].message.search_plan.irs_beams = 60_000
    assert "/tmirs/site: expected 1 to 1024 codewords" in refusal(bag(records))


@pytest.mark.parametrize("name", ["a.mcap", "a.db3"])
def test_a_long_bag_with_a_dead_receiver_streams_in_flat_memory(tmp_path, name):
    two = replace(SWEEPS[0], samples=SWEEPS[0].samples[:2], receivers=(0, 1))
    write_bag(tmp_path / name, INSTALLATION, (replace(two, stamp=number / 1000) for number in range(1000)))
    source = open_source(tmp_path / name)
    tracemalloc.start()
    count, peak = sum(1 for _ in source), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000 and peak < 1000 * two.samples.nbytes / 3


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@seeded(100)
@given(name=st.sampled_from(["sweeps.mcap", "reports.db3"]), draw=st.data(), flip=st.integers(0, 255))
def test_a_damaged_bag_gives_frames_or_an_input_error(folder, name, draw, flip):
    content = bytearray((FIXTURES / name).read_bytes())
    place = draw.draw(st.integers(-600, 200) | st.integers(0, len(content) - 1))
    content[place] ^= flip
    (folder / name).write_bytes(content if flip else content[:place])
    with suppress(InputError):
        assert all(np.isfinite(frame.stamp) for frame in open_source(folder / name))
