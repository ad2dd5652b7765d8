import math

import numpy as np
import pytest

from stored_files import SMALL_SCENE
from tmirs_ros.model.pose import Pose
from tmirs_ros.studies.flight.log import FlightLog
from tmirs_ros.studies.flight.report import write_flight

ERROR = np.array([0.03, 0.0, 0.04, 0.0, math.radians(0.5), 0.0])
COVARIANCE = np.diag([0.01**2] * 3 + [math.radians(0.5) ** 2] * 3)


def one_second(posed, reported=range(50)):
    """Sweeps of 5 ms at the scene's 50 Hz."""
    log = FlightLog(SMALL_SCENE)
    log.start_s, log.end_s = 0.0, 1.0
    for number in reversed(reported):
        estimate = Pose().moved(ERROR) if number in posed else None
        log.add(number / 50, Pose(), "track" if estimate else "lost", estimate, COVARIANCE, airtime_s=0.005)
    return log.summary()


def test_the_summary_of_known_errors():
    summary = one_second(posed=range(10, 50))
    assert (summary.sweeps, summary.poses) == (50, 40)
    assert (summary.position_rms_m, summary.orientation_rms_deg) == pytest.approx((0.05, 0.5))
    assert summary.mean_nees == pytest.approx(3**2 + 4**2 + 1)
    assert (summary.availability, summary.pose_rate_hz, summary.airtime_share) == pytest.approx(
        (0.8, 40, 0.25)
    )


def test_a_stall_counts_against_availability():
    assert one_second(posed=range(50), reported=range(25)).availability == pytest.approx(0.52)


def test_an_empty_flight_has_a_report(tmp_path):
    assert "no pose" in write_flight(FlightLog(SMALL_SCENE), tmp_path).read_text()
