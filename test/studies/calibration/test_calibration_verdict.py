from dataclasses import replace

import numpy as np
import pytest

from calibration_flights import calibrated, small_flight
from tmirs_ros.studies.calibration.summary import verdict


@pytest.fixture(scope="module")
def result():
    return calibrated(*small_flight())


@pytest.mark.parametrize(
    ("whole_m", "similar_m", "grade", "words"),
    [
        (0.08, 0.01, "good", "good to 8.0 cm"),
        (0.15, 0.01, "fair", "give --reference"),
        (0.30, 0.20, "poor", "Fly longer"),
    ],
)
def test_what_stays_unsure_sets_the_grade_and_the_advice(result, whole_m, similar_m, grade, words):
    judged = verdict(replace(result, doubt=replace(result.doubt, whole=whole_m, similar=similar_m)))
    assert judged.grade == grade and words in judged.text()


def test_a_receiver_that_stays_uncalibrated_is_named(result):
    judged = verdict(replace(result, told=np.arange(len(result.told)) != 2))
    assert judged.grade == "fair" and "rx2 stays uncalibrated" in judged.reason
