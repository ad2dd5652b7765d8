"""The points of every figure, each a variation of the `paper` scene."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.rotations import rotation_from_rpy
from tmirs_ros.model.scene import Scene, Vector
from tmirs_ros.model.site import Box, Station

_FURTHER_RECEIVERS = ((-46.0, 6.0, 10.0), (-2.0, 38.0, 3.0), (20.0, -17.0, 19.0), (5.0, 10.0, 11.0))
_ILL_CONDITIONED_POSITION = (-5.0, -10.0, 4.0)
_SYMBOL_PERIOD_S = 1e-6

# The paper gives 20 dBm but no loss at 1 m. With free-space loss its method needs more.
FIXED_POWER_DBM = 40.0
SPEED_STUDY_SNR_DB = 35.0


@dataclass(frozen=True)
class Experiment:
    """One point. Equal experiments share their trials, whichever figures they appear in.

    `position` None is the scene's own. `sweep_snr_db` replaces the link budget. The target's
    `speed`, `acceleration` and `turn_rate` take a new random direction in each trial.
    """

    power_dbm: float = FIXED_POWER_DBM
    fading: bool = True
    receivers: int = 2
    surface_side: int = 8
    position: Vector | None = None
    sweep_snr_db: float | None = None
    speed: float = 0.0
    acceleration: float = 0.0
    turn_rate: float = 0.0


Series = Mapping[float, Experiment]


def _at_snr(
    snr_db: float, speed: float = 0.0, acceleration: float = 0.0, turn_rate: float = 0.0
) -> Experiment:
    """Three receivers make the pose unique, so no branch has to be chosen."""
    return Experiment(
        fading=False,
        receivers=3,
        sweep_snr_db=snr_db,
        speed=speed,
        acceleration=acceleration,
        turn_rate=turn_rate,
    )


_FADING_POWERS = (30.0, 35.0, 40.0, 50.0)

WITHOUT_FADING: Series = {p: Experiment(p, fading=False) for p in (20.0, 25.0, 30.0, 35.0, 40.0, 45.0)}
WELL_CONDITIONED: Series = {p: Experiment(p, receivers=3) for p in _FADING_POWERS}
ILL_CONDITIONED: Series = {
    p: Experiment(p, receivers=3, position=_ILL_CONDITIONED_POSITION) for p in _FADING_POWERS
}
BY_POWER: Series = {p: Experiment(p) for p in _FADING_POWERS}
BY_SURFACE_SIDE: Series = {side: Experiment(surface_side=side) for side in (4, 6, 8, 12, 16)}
BY_RECEIVERS: Series = {count: Experiment(receivers=count) for count in range(2, 7)}
BY_SPEED: Series = {speed: _at_snr(SPEED_STUDY_SNR_DB, speed) for speed in (0.0, 0.05, 0.1, 0.2, 1.0, 10.0)}
STILL_BY_SNR: Series = {snr: _at_snr(snr) for snr in (12.0, 15.0, 18.0, 21.0, 24.0, 27.0)}
MOVING_BY_SNR: Series = {snr: _at_snr(snr, 10.0, 3.0, 1.0) for snr in (15.0, 18.0, 24.0)}

EXPERIMENTS = tuple(
    dict.fromkeys(
        experiment
        for series in (
            WITHOUT_FADING,
            WELL_CONDITIONED,
            ILL_CONDITIONED,
            BY_POWER,
            BY_SURFACE_SIDE,
            BY_RECEIVERS,
            BY_SPEED,
            STILL_BY_SNR,
            MOVING_BY_SNR,
        )
        for experiment in series.values()
    )
)


@cache
def _paper_scene() -> Scene:
    return load_scene("paper")


@lru_cache(maxsize=4)
def set_up(experiment: Experiment) -> tuple[Scene, Pose]:
    """The experiment's scene and the true pose of its surface, which is also `base_link`."""
    scene = _paper_scene()
    site, channel = scene.site, scene.channel
    position = np.array(experiment.position or scene.flight.centre)
    further = [
        Station(f"rx{n}", Pose(np.array(place))) for n, place in enumerate(_FURTHER_RECEIVERS, start=3)
    ]
    site = replace(
        site,
        receivers=(*site.receivers, *further)[: experiment.receivers],
        irs_array=replace(site.irs_array, shape=(experiment.surface_side,) * 2),
        region=Box(
            site.region.low - site.region.centre + position, site.region.high - site.region.centre + position
        ),
    )
    channel = replace(
        channel,
        tx_power_dbm=experiment.power_dbm,
        rician_factor_db=channel.rician_factor_db if experiment.fading else None,
        sweep_snr_db=experiment.sweep_snr_db,
    )
    moves = experiment.speed or experiment.acceleration or experiment.turn_rate
    sweep = replace(scene.sweep, symbol_period_s=_SYMBOL_PERIOD_S if moves else 0.0)
    truth = Pose(position, rotation_from_rpy(*np.radians(scene.flight.hover_rpy_deg)))
    return replace(scene, site=site, channel=channel, sweep=sweep), truth
