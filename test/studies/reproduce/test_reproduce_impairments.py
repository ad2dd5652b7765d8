"""What the figure of impairments makes of its flights."""

import math

import numpy as np
import pytest

from tmirs_ros.studies.reproduce.impairment_figure import Outcome
from tmirs_ros.studies.reproduce.impairments import STATUSES, Impaired, run_flight


def test_flights_count_by_their_poses_and_the_commonest_status_is_named():
    sums = dict.fromkeys(STATUSES, (0, 0)) | {
        "availability": (0.25, 0.75),
        "poses": (10, 30),
        "position": (10 * 0.05**2, 30 * 0.03**2),
        "orientation": (0.0, 40 * math.radians(2.0) ** 2),
        "nees": (200.0, 120.0),
        "wrong": (2, 0),
        "no_signal": (5, 0),
        "interference": (3, 4),
    }
    outcome = Outcome.of({name: np.array(values) for name, values in sums.items()})
    assert (outcome.position_rms_cm, outcome.orientation_rms_deg) == pytest.approx((math.sqrt(13.0), 2.0))
    assert (outcome.mean_nees, outcome.wrong_share, outcome.availability) == (8.0, 0.05, 0.5)
    assert outcome.status == "interference"


def test_an_airframe_that_hides_the_surface_is_named_and_a_subcarrier_removes_it():
    hidden, clear = (
        Outcome.of(run_flight(Impaired(scene, "airframe", 10), 0, 0, 0.15)) for scene in ("uav", "field")
    )
    assert (hidden.poses, hidden.status) == (0, "interference") and math.isnan(hidden.position_rms_cm)
    assert clear.poses > 3 and (clear.wrong_share, clear.status) == (0.0, "")
