"""Which station's survey would explain that the links agree on no pose, and how far off it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tmirs_ros.estimation.pose import thresholds
from tmirs_ros.estimation.pose.biases import SURVEY_SHAPE
from tmirs_ros.estimation.pose.fit import fit_angles
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, linearise_angles, survey_jacobian
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats, Integers

_AIM_STDS = np.geomspace(thresholds.LEAST_AIM_STD, thresholds.MOST_AIM_STD, 32)
_ALL = -1  # the hypothesis after those of each station alone


class SurveyFault(NamedTuple):
    """The likeliest `station`, whether it is off `alone`, and each station's deviation of aim (K + 1)."""

    station: int
    alone: bool
    aims: Floats

    def hint(self, site: Site) -> str:
        return station_hint(site, self.station, self.alone)


def station_hint(site: Site, station: int, alone: bool = True) -> str:
    name = site.stations[station].name
    if alone:
        return f"{name} disagrees with the other stations: check its position and aim, or look for an echo"
    return f"the stations disagree, most of all {name}: check the survey, or run tmirs calibrate"


def fault_evidence(site: Site, receiver: Integers, angles: Floats, covariance: Floats, start: Pose) -> Floats:
    """Twice the log-likelihood ratio (K + 2, sizes) of a fault of each station, and of all, against none.

    `angles` (L, 6) of the links to `receiver` (L) have that `covariance`, and a pose near `start`.
    """
    evidence = np.zeros((len(site.stations) + 1, len(_AIM_STDS)))
    covariance = covariance + thresholds.ANGLE_FLOOR**2 * np.eye(len(covariance))
    fitted = fit_angles(site, receiver, angles, np.linalg.inv(covariance), start)
    # No fault gains more than the whole chi-square, of which chance leaves one for each freedom.
    if fitted is None or fitted.cost < angles.size - 6 + thresholds.ONE_STATION_EVIDENCE:
        return evidence
    position, rotation = fitted.pose.position, fitted.pose.rotation
    predicted, by_pose = linearise_angles(site, position, rotation)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    # What no pose can explain: the directions at right angles to all six derivatives.
    across = np.linalg.svd(whitening @ by_pose[receiver].reshape(-1, 6))[0][:, 6:].T @ whitening
    left = across @ wrap_frequency(angles - predicted[receiver]).ravel()
    by_survey = survey_jacobian(site, position, rotation, np.zeros(3))[receiver, ANGLES]
    effects = (across @ by_survey.reshape(angles.size, -1)).reshape(len(left), -1, 6) * SURVEY_SHAPE
    spreads = np.einsum("isk,jsk->sij", effects, effects)
    sizes, axes = np.linalg.eigh(np.concatenate([spreads, spreads.sum(0, keepdims=True)]))
    added = np.maximum(sizes, 0.0)[:, None] * _AIM_STDS[:, None] ** 2
    return ((left @ axes)[:, None] ** 2 * added / (1.0 + added) - np.log1p(added)).sum(-1)


def likeliest_fault(evidence: Floats) -> SurveyFault | None:
    """From `fault_evidence`; None if the survey may well be as declared."""
    best, sizes = evidence.max(1), _AIM_STDS[evidence.argmax(1)]
    if best.max() < thresholds.SURVEY_EVIDENCE:
        return None
    station = int(best[:_ALL].argmax())
    alone = bool(best[station] > best[_ALL] + thresholds.ONE_STATION_EVIDENCE)
    aims = sizes[station] * np.eye(len(best) - 1)[station] if alone else np.full(len(best) - 1, sizes[_ALL])
    return SurveyFault(station, alone, aims)
