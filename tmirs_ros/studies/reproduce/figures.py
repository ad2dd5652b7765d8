"""What each figure shows, as numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from tmirs_ros.studies.reproduce import experiments
from tmirs_ros.studies.reproduce.bounds import ANGLE_NAMES, expectation
from tmirs_ros.studies.reproduce.experiments import FIXED_POWER_DBM, SPEED_STUDY_SNR_DB, Series
from tmirs_ros.studies.reproduce.intervals import Estimate, mean_estimate, share_estimate
from tmirs_ros.studies.reproduce.runner import Results
from tmirs_ros.studies.reproduce.trials import (
    CASE_2,
    CASE_3,
    CHECKED,
    CLOSED_FORM,
    ML,
    OUTCOMES,
    PAPER,
    Samples,
)

GAIN_KNOWN, GAIN_UNKNOWN = "bound, gain known", "bound, gain unknown"
FAILED, RIGHT, WRONG = "failed", "right", "wrong"
SHARES = (FAILED, RIGHT, WRONG)
_POWER = ("power_dbm", "transmit power (dBm)")


@dataclass(frozen=True)
class Point:
    """`counts` has the number of trials and of each outcome; a bound has none."""

    x: float
    estimate: Estimate
    counts: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Panel:
    """One `quantity` under one `condition`, with a curve for each method and bound."""

    quantity: str
    condition: str
    curves: dict[str, list[Point]]


@dataclass(frozen=True)
class Figure:
    """`x_name` heads the CSV column. With `even_ticks` the points are spaced evenly, not to scale."""

    name: str
    title: str
    caption: str
    x_name: str
    x_label: str
    panels: list[Panel]
    even_ticks: bool = False


def build_figures(results: Results) -> list[Figure]:
    """The paper's five results, then the two about motion and weak signals."""

    def pose_panels(series: Series, variants: Sequence[str] = (), condition: str = "") -> list[Panel]:
        # The other variants differ from the paper's recipe only in the orientation.
        locating = [variant for variant in variants if variant == CHECKED]
        return [
            _panel(results, series, "position", (PAPER, *locating, ML), condition),
            _panel(results, series, "orientation", (PAPER, *variants, ML), condition),
            _panel(results, series, FAILED, (PAPER, *variants, ML), condition),
        ]

    def conditioned(series: Series) -> list[Panel]:
        condition = f"kappa {expectation(series[FIXED_POWER_DBM]).condition_number:.4g}"
        return pose_panels(series, [CLOSED_FORM], condition)

    cases = (CASE_2, CASE_3)
    angles = [
        _panel(results, experiments.WITHOUT_FADING, name, (PAPER, ML))
        for name in ANGLE_NAMES[::2] + ANGLE_NAMES[1::2]
    ]
    by_snr = {"still": experiments.STILL_BY_SNR, "moving": experiments.MOVING_BY_SNR}
    fast = next(iter(experiments.MOVING_BY_SNR.values()))
    return [
        Figure(
            "1_bounds",
            "Errors and bounds against transmit power",
            "Two receivers, no fading. The angles are those of the transmitter, of the first receiver and of "
            "the first link at the surface, in the paper's unit of half a cycle per element.",
            *_POWER,
            angles + pose_panels(experiments.WITHOUT_FADING),
        ),
        Figure(
            "2_condition_number",
            "The two condition numbers of B",
            "Three receivers and fading, at the paper's two positions. 'paper' uses the closed form only "
            "where B is well conditioned, so the closed form is also drawn on its own.",
            *_POWER,
            conditioned(experiments.WELL_CONDITIONED) + conditioned(experiments.ILL_CONDITIONED),
        ),
        Figure(
            "3_cases",
            "Cases 1, 2 and 3 against transmit power",
            "Two receivers and fading. 'paper' and 'ml' are case 1. Case 2 gives the paper's orientation "
            "stage the true cascaded frequencies and case 3 the true position, so the bounds do not apply to "
            "them.",
            *_POWER,
            pose_panels(experiments.BY_POWER, cases),
        ),
        Figure(
            "4_surface_size",
            "Cases 1, 2 and 3 against the size of the surface",
            f"Two receivers and fading at {FIXED_POWER_DBM:g} dBm. Each size has its own random codebook.",
            "surface_side",
            "surface elements a side",
            pose_panels(experiments.BY_SURFACE_SIDE, cases),
        ),
        Figure(
            "5_receivers",
            "Cases 1, 2 and 3 against the number of receivers",
            f"Fading, at {FIXED_POWER_DBM:g} dBm.",
            "receivers",
            "receivers",
            pose_panels(experiments.BY_RECEIVERS, cases),
        ),
        Figure(
            "6_speed",
            "Errors against the target's speed",
            f"Not in the paper. Three receivers at {SPEED_STUDY_SNR_DB:g} dB of sweep SNR, no fading, "
            "1 µs symbols, and a random direction of travel in each trial. The bounds are those of a still "
            "target.",
            "speed_m_s",
            "speed (m/s, not to scale)",
            pose_panels(experiments.BY_SPEED, [CHECKED]),
            even_ticks=True,
        ),
        Figure(
            "7_success",
            "Success against sweep SNR",
            "Not in the paper. Three receivers with the same sweep SNR, no fading. The moving target has "
            f"{fast.speed:g} m/s, {fast.acceleration:g} m/s² and {fast.turn_rate:g} rad/s in random "
            "directions. A trial is right if it gives one pose and that is not wrong.",
            "sweep_snr_db",
            "sweep SNR (dB)",
            [
                _panel(results, series, quantity, (PAPER, CHECKED, ML), condition)
                for condition, series in by_snr.items()
                for quantity in (RIGHT, WRONG, "position")
            ],
        ),
    ]


def _panel(
    results: Results, series: Series, quantity: str, methods: Sequence[str], condition: str = ""
) -> Panel:
    curves = {
        method: [_point(x, results[experiment], method, quantity) for x, experiment in series.items()]
        for method in methods
    }
    if quantity not in SHARES:
        expected = {x: expectation(experiment) for x, experiment in series.items()}
        curves[GAIN_KNOWN] = [Point(x, Estimate.exact(e.gain_known[quantity])) for x, e in expected.items()]
        curves[GAIN_UNKNOWN] = [
            Point(x, Estimate.exact(e.gain_unknown[quantity])) for x, e in expected.items()
        ]
    return Panel(quantity, condition, curves)


def _point(x: float, samples: Samples, method: str, quantity: str) -> Point:
    outcomes = {name: samples[f"{method}/{name}"] for name in OUTCOMES}
    failed = outcomes["refused"] + outcomes["wrong"]
    flags = {FAILED: failed, WRONG: outcomes["wrong"], RIGHT: (1.0 - failed) * (1.0 - outcomes["ambiguous"])}
    estimate = (
        share_estimate(flags[quantity])
        if quantity in flags
        else mean_estimate(samples[f"{method}/{quantity}"])
    )
    return Point(
        x, estimate, {"trials": len(failed), **{name: int(each.sum()) for name, each in outcomes.items()}}
    )
