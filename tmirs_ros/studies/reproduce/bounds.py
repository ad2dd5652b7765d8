"""What theory expects of an experiment, in the paper's units."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from tmirs_ros.estimation.bounds.cramer_rao import angle_information
from tmirs_ros.estimation.paper.bound import angle_variances, known_gain_information, pose_variances
from tmirs_ros.model.geometry import condition_number, link_angles
from tmirs_ros.model.types import Floats
from tmirs_ros.simulation.snr import sweep_snr
from tmirs_ros.studies.reproduce.experiments import Experiment, set_up

# The transmitter's, the first receiver's and the first link's cascaded frequencies, by the paper's names.
ANGLE_NAMES = ("zeta_0_a", "zeta_0_e", "zeta_1_a", "zeta_1_e", "eta_1_a", "eta_1_e")
# The paper counts spatial frequencies in half cycles per element.
PAPER_UNITS_PER_CYCLE = 2.0


@dataclass(frozen=True, eq=False)
class Expectation:
    """Bounds on the MSE of each of `ANGLE_NAMES`, `position` and `orientation`: still, without fading."""

    gain_known: dict[str, float]
    gain_unknown: dict[str, float]
    snr: Floats
    condition_number: float


@cache
def expectation(experiment: Experiment) -> Expectation:
    scene, truth = set_up(experiment)
    site, plan = scene.site, scene.search_plan
    snr = sweep_snr(scene, plan, truth.position, truth.rotation)
    angles = link_angles(site, truth.position, truth.rotation)

    def bounds(information: Floats) -> dict[str, float]:
        position, orientation = pose_variances(site, truth, information)
        of_angles = angle_variances(information)[0] * PAPER_UNITS_PER_CYCLE**2
        return dict(
            zip(ANGLE_NAMES, of_angles.tolist(), strict=True), position=position, orientation=orientation
        )

    return Expectation(
        bounds(known_gain_information(site, plan, angles, snr)),
        bounds(angle_information(site, plan, angles, snr)),
        snr,
        float(condition_number(site, truth.position)),
    )
