"""A calibration finds its site, as a message and in a bag."""

from dataclasses import fields, replace

import numpy as np
import pytest

from calibrated_sites import with_calibration
from scenarios import with_site
from stored_files import SMALL_SCENE, Record, make, recorded_flight, write_records
from tmirs_ros.files.bags.writer import write_bag
from tmirs_ros.files.sources import open_source
from tmirs_ros.messages.calibration import CalibrationStore, calibration_message, same_installation
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.radio import Installation, announces_calibration, site_message
from tmirs_ros.model.calibration import ElementErrors
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.sweep import Sweep

DECLARED = with_site(SMALL_SCENE, element_errors=ElementErrors(10, 1, 0.1))
CALIBRATED = with_calibration(SMALL_SCENE)
SURVEY, FITTED = Installation.from_scene(SMALL_SCENE), Installation.from_scene(CALIBRATED)


def applied(messages, installation=SURVEY):
    store, warnings = CalibrationStore(), []
    for message in messages:
        store.add(message)
    return store.applied_to(installation, FaultLog(warnings.append)), warnings


def assert_calibrated(site):
    for part in fields(site.calibration):
        given = getattr(CALIBRATED.site.calibration, part.name)
        np.testing.assert_allclose(getattr(site.calibration, part.name), given, rtol=1e-6)
    np.testing.assert_array_equal(site.station_positions, CALIBRATED.site.station_positions)


@pytest.mark.parametrize(
    "scene", [SMALL_SCENE, DECLARED, CALIBRATED], ids=["plain", "declared", "calibrated"]
)
def test_a_bag_keeps_the_whole_site(scene, tmp_path, caplog):
    sent, plan = Installation.from_scene(scene), scene.search_plan
    write_bag(tmp_path / "a.mcap", sent, [Sweep(1.0, plan, np.ones((3, *plan.shape), complex))])
    bag = open_source(tmp_path / "a.mcap")
    assert same_installation(bag.installation, sent) and not caplog.text
    assert same_installation(bag.installation, SURVEY) == (scene is SMALL_SCENE)
    assert announces_calibration(site_message(make, sent)) == (scene is not SMALL_SCENE)
    assert bag.site.element_errors == scene.site.element_errors
    if scene is CALIBRATED:
        assert_calibrated(bag.site)


@pytest.mark.parametrize("order", [1, -1])
def test_gains_win_over_declared_errors_in_either_order(order):
    messages = [calibration_message(make, scene.site) for scene in (DECLARED, CALIBRATED)]
    assert_calibrated(applied(messages[::order])[0].site)


def test_the_newer_of_two_calibrations_wins_and_another_sites_is_left_alone():
    older, newer = (calibration_message(make, with_calibration(SMALL_SCENE, seed).site) for seed in (1, 0))
    assert_calibrated(applied([older, newer])[0].site)
    assert applied([older], FITTED) == (None, [])


@pytest.mark.parametrize(
    ("field", "spoil"),
    [
        ("tx_gains", lambda values: values[:-2]),
        ("rx_gains", lambda values: values * np.float32("nan")),
        ("irs_gains", lambda values: values * 0),
        ("error_root", lambda values: values[1:]),
        ("angle_bias_std", lambda values: -values),
    ],
)
def test_an_unsound_calibration_is_named_and_dropped(field, spoil):
    sound = calibration_message(make, CALIBRATED.site)
    installation, warnings = applied([sound, replace(sound, **{field: spoil(getattr(sound, field))})])
    assert_calibrated(installation.site)
    assert len(warnings) == 1 and warnings[0].startswith("bad calibration: ")


def test_negative_element_errors_are_refused():
    with pytest.raises(InputError, match="element errors"):
        applied([replace(calibration_message(make, DECLARED.site), gain_std=-1.0)])


def test_a_bag_with_a_drivers_survey_and_an_estimators_calibration(tmp_path, caplog):
    records = recorded_flight(count=1)
    late = records[-1].time_ns + 1
    fitted = Record("/tmirs/site", late, site_message(make, FITTED))
    calibration = Record("/tmirs/calibration", late + 1, calibration_message(make, CALIBRATED.site))
    assert_calibrated(open_source(write_records(tmp_path / "both", [*records, fitted, calibration])).site)
    assert not caplog.text

    forgotten = write_records(tmp_path / "forgotten", [*records[1:], fitted])
    assert_calibrated(open_source(forgotten, scene=CALIBRATED).site)
    assert "no calibration" not in caplog.text
    assert open_source(forgotten).site.calibration is None
    assert "no calibration: /tmirs/calibration holds none of this site" in caplog.text
