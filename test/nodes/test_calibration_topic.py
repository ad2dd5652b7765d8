"""The calibration reaches the estimator and the receivers' hosts, in whichever order the topics come."""

from dataclasses import replace

import numpy as np
import pytest
from scripted_radio import ScriptedRadio

from calibrated_sites import with_calibration
from real_messages import make
from scenarios import clean_scene, with_site
from tmirs_ros import msg
from tmirs_ros.files.scenes.scene import save_scene
from tmirs_ros.messages.calibration import calibration_message
from tmirs_ros.messages.radio import Installation, site_message

SURVEY = clean_scene(receivers=3)
# Phases so far off that no link is heard without the gains.
CALIBRATED = with_calibration(SURVEY, phase_std_deg=120)
SHIFT_IN_X = np.tile([0.5, 0, 0, 0, 0, 0], 4)[:, None]  # of all four stations together
CALIBRATED = with_site(CALIBRATED, calibration=replace(CALIBRATED.site.calibration, error_root=SHIFT_IN_X))


def assert_tracks_with_the_shared_doubt(radio):
    radio.run_until_tracking()
    np.testing.assert_allclose(radio.poses[-1].pose.covariance[[0, 7, 14]], [0.25, 0, 0], atol=0.02)


def test_a_site_waits_for_its_calibration_but_not_for_ever(ros):
    estimator = ros.start("estimator", mode="stations", receiver_timeout_s=60.0)
    site = site_message(make, Installation.from_scene(CALIBRATED))
    ros.publisher(msg.Site, "site", latched=True, subscribers=1).publish(site)
    ros.wait_until(lambda: "3 receivers" in estimator.output, "the site")
    assert 0 <= estimator.output.find("no calibration") < estimator.output.find("3 receivers")

    calibrations = ros.publisher(msg.Calibration, "calibration", latched=True, subscribers=1)
    calibrations.publish(calibration_message(make, CALIBRATED.site))
    ros.wait_until(lambda: "the calibration has come" in estimator.output, "the calibration")
    assert_tracks_with_the_shared_doubt(ScriptedRadio(ros, CALIBRATED))


@pytest.mark.parametrize("parameter", ["scene", "calibration"])
def test_receivers_take_the_estimators_calibration_over_the_drivers_survey(ros, tmp_path, parameter):
    save_scene(CALIBRATED, tmp_path / "new.yaml")
    ros.publisher(msg.Site, "site", latched=True).publish(site_message(make, Installation.from_scene(SURVEY)))
    settings = {"input": "reports", "mode": "random", "receiver_timeout_s": 60.0}
    estimator = ros.start("estimator", **settings, **{parameter: tmp_path / "new.yaml"})
    for station in SURVEY.site.receivers:
        ros.start("receiver", name=station.name)
    assert_tracks_with_the_shared_doubt(ScriptedRadio(ros, CALIBRATED, subscribers=3))
    assert "different sites" not in estimator.output and "no calibration" not in estimator.output
