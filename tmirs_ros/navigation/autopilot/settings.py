"""The autopilots' parameters that would spoil a flight on this pose."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Rule:
    name: str
    wanted: str
    otherwise: str
    holds: Callable[[float], bool]


def _one_of(name: str, values: tuple[int, ...], otherwise: str) -> Rule:
    return Rule(name, " or ".join(map(str, values)), otherwise, lambda value: value in values)


def _at_most(name: str, limit: float, otherwise: str) -> Rule:
    return Rule(name, f"at most {limit:g}", otherwise, lambda value: value <= limit + 1e-6)


def _at_least(name: str, limit: int, otherwise: str) -> Rule:
    return Rule(name, f"at least {limit}", otherwise, lambda value: value >= limit)


_WEAK_POSES = "sound poses are refused for their quality"
_EXTERNAL = 6  # ArduPilot's source ExternalNav

RULES = {
    "apm": (
        _one_of("VISO_TYPE", (1,), "0 ignores the pose, and 2 and 3 turn the site to the autopilot's yaw"),
        _one_of("VISO_ORIENT", (0,), "the pose is already that of the vehicle"),
        _one_of("VISO_SCALE", (1,), "positions are scaled"),
        _at_most("VISO_DELAY_MS", 100, "it is the pose's age here, without a serial link's delay"),
        # EKF3 keeps as much of the past as its slowest sensor needs, and leaves a serial line's delay out.
        _at_least("EK3_BCN_DELAY", 120, "without GNSS, a pose over 60 ms old is fused as a newer one"),
        _at_most("VISO_QUAL_MIN", 50, _WEAK_POSES),
        _one_of("AHRS_EKF_TYPE", (3,), "the sources are set for EKF3"),
        _one_of("EK3_SRC1_POSXY", (_EXTERNAL,), "the position is not used"),
        _one_of("EK3_SRC1_POSZ", (_EXTERNAL,), "heights are not the site's"),
        _one_of("EK3_SRC1_VELXY", (_EXTERNAL, 0), "it needs another sensor"),
        _one_of("EK3_SRC1_VELZ", (_EXTERNAL, 0), "it needs another sensor"),
        _one_of("EK3_SRC1_YAW", (_EXTERNAL,), "its north may not be the site's"),
    ),
    "px4": (
        Rule(
            "EKF2_EV_CTRL",
            "11 or 15",
            "position, height or yaw is not used",
            lambda value: math.isfinite(value) and int(value) & 11 == 11,
        ),
        _one_of("EKF2_HGT_REF", (3,), "heights are not the site's"),
        _one_of("EKF2_EV_NOISE_MD", (0,), "the covariance is ignored, also while the track coasts"),
        _at_most("EKF2_EV_QMIN", 50, _WEAK_POSES),
        _at_least("EKF2_NOAID_TOUT", 3_000_000, "a short blockage ends in a failsafe"),
    ),
}


def complaints(autopilot: str, values: Mapping[str, float]) -> list[str]:
    """One for each of `values` that breaks its rule."""
    return [
        f"{rule.name} is {values[rule.name]:.10g}, expected {rule.wanted}: {rule.otherwise}"
        for rule in RULES[autopilot]
        if rule.name in values and not rule.holds(values[rule.name])
    ]
