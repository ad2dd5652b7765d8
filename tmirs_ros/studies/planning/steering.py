"""The sweeps that a sure track asks for, and what they gain over the search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.tracking.beams import BeamPlanner
from tmirs_ros.model.geometry import linearise_observables
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.studies.planning.accuracy import SurfacePoses, link_information
from tmirs_ros.studies.planning.sampling import attitudes, flight_volume, points_in

_PLACES = 12


def steered_plans(scene: Scene, poses: SurfacePoses) -> Iterator[BeamPlan]:
    """One for each pose."""
    bits = scene.sweep.station_phase_bits, scene.sweep.irs_phase_bits
    planner = BeamPlanner(scene.site, scene.search_plan, scene.tracking, bits, 1)
    for expected in linearise_observables(scene.site, poses.position, poses.rotation, np.zeros(3))[0]:
        yield planner.plan(expected, np.zeros((len(expected), 6)))


@dataclass(frozen=True)
class SteeringGain:
    """Of a link's SNR and of its information. A map takes it to be the same everywhere."""

    snr_db: float = 0.0
    information: float = 1.0

    @classmethod
    def of(cls, scene: Scene) -> SteeringGain:
        """The median over a few places in the flight volume, without their shadows."""
        if scene.tracking.mode == "random":
            return cls()
        hover = attitudes(scene.flight, 0.0)[:1].repeat(_PLACES, 0)
        poses = SurfacePoses.of_vehicle(scene.site, points_in(flight_volume(scene.flight), _PLACES), hover)
        clear = np.ones((_PLACES, len(scene.site.stations)))
        searched = link_information(scene, scene.search_plan, poses, -np.inf, clear)
        each = [
            link_information(scene, plan, poses[index : index + 1], -np.inf, clear[:1])
            for index, plan in enumerate(steered_plans(scene, poses))
        ]
        steered = [np.concatenate(values) for values in zip(*each, strict=True)]
        before, after = (np.trace(one[1][..., :3, :3], axis1=-2, axis2=-1) for one in (searched, steered))
        facing = (before > 0.0) & (after > 0.0)
        if not facing.any():
            return cls()
        snr_db = np.median(steered[0][facing] - searched[0][facing])
        return cls(float(snr_db), float(np.median(after[facing] / before[facing])))
