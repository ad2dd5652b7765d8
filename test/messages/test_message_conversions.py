"""Every message goes through rosbags' CDR code, built from the files in msg/."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from scenarios import with_survey
from tmirs_ros.estimation.results import (
    MAX_PATHS_PER_LINK,
    PATH_MISFITS,
    PATH_PARAMETERS,
    Link,
    LinkReport,
    Paths,
    Track,
)
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages import common, radio, results
from tmirs_ros.messages.radio import Installation
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import BeamPlan, Sweep

STAMP_NS = 1_800_000_000_123_456_789
SCENE = with_survey(load_scene("uav"), 0.01, 0.002)
SITE = SCENE.site
TYPES = get_typestore(Stores.ROS2_HUMBLE)
for path in (Path(__file__).resolve().parents[2] / "msg").glob("*.msg"):
    TYPES.register(get_types_from_msg(path.read_text(), f"tmirs_ros/msg/{path.stem}"))


def make(name, /, **fields):
    return TYPES.types[name](**fields)


def wire(message):
    return TYPES.deserialize_cdr(TYPES.serialize_cdr(message, message.__msgtype__), message.__msgtype__)


def complex_normal(*shape):
    return np.random.default_rng(shape).normal(size=(*shape, 2)) @ [1.0, 1j]


PLAN = BeamPlan(
    complex_normal(3, 64),
    complex_normal(4, 2, 64),
    complex_normal(5, 64),
    1e-6,
    dwell=18,
    plan_id=2**50 + 1,
    expected=complex_normal(4, 7).real,
    steers_surface=True,
)
SWEEP = Sweep(0.0, PLAN, complex_normal(2, 5, 3, 2), receivers=(3, 1))


def full_report():
    rng, count = np.random.default_rng(0), MAX_PATHS_PER_LINK
    numbers = (
        rng.normal(size=(count, PATH_PARAMETERS)),
        rng.uniform(1, 1e4, count),
        rng.random((count, PATH_MISFITS)),
    )
    return LinkReport(0.0, PLAN, Paths(np.full(count, 2), *numbers), {0: "bad_samples"})


def test_the_site_survives():
    sent = Installation(SITE, SCENE.search_plan, (None, 2))
    got = radio.installation_from_message(wire(radio.site_message(make, sent)))
    assert got.phase_bits == (None, 2)
    assert [station.name for station in got.site.stations] == ["tx", "rx1", "rx2", "rx3", "rx4"]
    for name in ("carrier_hz", "tx_array", "rx_array", "irs_array", "one_sided"):
        assert getattr(got.site, name) == getattr(SITE, name)
    for name in ("station_positions", "station_rotations", "survey_std"):
        np.testing.assert_allclose(getattr(got.site, name), getattr(SITE, name), atol=1e-12)
    np.testing.assert_allclose(got.site.mount.rotation, SITE.mount.rotation, atol=1e-12)
    np.testing.assert_array_equal(got.site.region.high, SITE.region.high)
    np.testing.assert_allclose(got.search_plan.rx_codebook, SCENE.search_plan.rx_codebook, atol=1e-7)


def test_a_plan_survives():
    got = radio.plan_from_message(wire(radio.plan_message(make, PLAN)), SITE)
    assert (got.plan_id, got.dwell, got.steers_surface, got.duration_s) == (
        2**50 + 1,
        18,
        True,
        PLAN.duration_s,
    )
    for name in ("tx_codebook", "rx_codebook", "irs_codebook", "expected"):
        np.testing.assert_allclose(getattr(got, name), getattr(PLAN, name), rtol=1e-6)


def test_samples_are_interleaved_with_the_receivers_beam_fastest():
    sent = [wire(message) for message in radio.sweep_messages(make, SITE, SWEEP, STAMP_NS)]
    assert [message.receiver for message in sent] == ["rx4", "rx2"]
    assert common.nanoseconds_from_header(sent[0].header) == STAMP_NS
    assert complex(*sent[0].samples[2:4]) == pytest.approx(SWEEP.samples[0, 0, 0, 1])
    got = radio.join_sweeps([radio.sweep_from_message(m, SITE, PLAN) for m in sent])
    assert got.receivers == (1, 3)
    np.testing.assert_allclose(got.samples, SWEEP.samples[::-1], rtol=1e-6)


def test_the_largest_report_survives_in_under_a_kilobyte():
    report = full_report()
    message = results.report_message(make, SITE, report, 2, STAMP_NS)
    assert len(TYPES.serialize_cdr(message, message.__msgtype__)) < 1000
    got = results.report_from_message(wire(message), SITE, PLAN)
    for name in ("receiver", "parameters", "snr", "misfit"):
        np.testing.assert_array_equal(getattr(got.paths, name), getattr(report.paths, name))


def test_a_silent_receiver_says_why():
    message = wire(results.report_message(make, SITE, full_report(), 0, STAMP_NS))
    assert results.report_from_message(message, SITE, PLAN).silent == {0: "bad_samples"}


def test_a_status_holds_no_number_that_is_not_finite():
    links = (
        Link("a", "used", 31.0, np.arange(7.0)),
        Link("b", "missing"),
        Link("c", "unused", np.inf, np.ones(7)),
    )
    track = Track(0.0, "track", links, lambda: None)
    message = results.status_message(make, common.header_message(make, 0), track, PLAN, 0.001)
    got = [results.link_from_message(link) for link in wire(message).links]
    assert [(link.status, link.snr_db) for link in got] == [
        ("used", 31.0),
        ("missing", None),
        ("unused", None),
    ]
    np.testing.assert_array_equal(got[0].observables, np.arange(7.0))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"irs_beams": 60000}, "codewords a device"),
        ({"irs_beams": 1000, "tx_beams": 1000, "rx_beams": 1000}, "samples a sweep"),
        ({"tx_beams": 4}, "tx_codebook: expected 4 x 64 x 2"),
        ({"irs_codebook": np.full(640, np.nan, np.float32)}, "finite weights"),
        ({"expected": np.zeros(5)}, "4 x 7"),
        ({"dwell": 0}, "dwell"),
    ],
)
def test_a_bad_plan_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        radio.plan_from_message(replace(radio.plan_message(make, PLAN), **change), SITE)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda site: site.receivers.extend(site.receivers * 4), "16 receivers"),
        (lambda site: setattr(site.irs_array, "rows", 60000), "elements"),
        (lambda site: setattr(site.receivers[1], "name", "rx1"), "different name"),
        (lambda site: setattr(site.receivers[1], "aim_std", -1.0), "deviations"),
        (lambda site: setattr(site.transmitter.pose.position, "x", np.nan), "finite"),
        (lambda site: setattr(site.mount.orientation, "w", np.inf), "quaternion"),
        (lambda site: setattr(site.search_plan, "plan_id", 3), "plan_id 0"),
        (lambda site: setattr(site, "irs_phase_bits", 200), "phase bits"),
    ],
)
def test_a_bad_site_is_refused(spoil, words):
    message = radio.site_message(make, Installation.from_scene(SCENE))
    spoil(message)
    with pytest.raises(InputError, match=words):
        radio.installation_from_message(message)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda report: report.paths.append(report.paths[0]), "at most"),
        (lambda report: report.paths.clear(), "silence"),
        (lambda report: setattr(report.paths[0], "doppler", np.nan), "finite"),
        (lambda report: setattr(report.paths[0], "snr", 0.0), "SNR"),
        (lambda report: setattr(report.paths[0], "misfit", np.zeros(1)), "misfit"),
        (lambda report: setattr(report, "receiver", "rx9"), "rx1, rx2"),
    ],
)
def test_a_bad_report_is_refused(spoil, words):
    message = results.report_message(make, SITE, full_report(), 2, STAMP_NS)
    spoil(message)
    with pytest.raises(InputError, match=words):
        results.report_from_message(message, SITE, PLAN)
