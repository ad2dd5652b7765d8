"""A calibration in words and tables, for the terminal and the report alike."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.calibrate import Result
from tmirs_ros.estimation.chance import SIGMAS
from tmirs_ros.model.pose import Pose, pose_error
from tmirs_ros.model.types import Complexes
from tmirs_ros.studies.verdict import (
    POSITION_LIMIT,
    Fault,
    Verdict,
    over_limit,
    position_limit_m,
    verdict_from,
)

_MANY = 0.25  # share of frames or links whose loss is worth a warning
_DEAD_GAIN_DB = -10.0

CRITERIA = (
    "A good calibration passes its self-check, finds nothing to warn of in the flight or the hardware, and "
    f"leaves positions unsure by at most {POSITION_LIMIT}. More than twice that is poor."
)


@dataclass(frozen=True)
class Section:
    """`rows` begin with their header."""

    title: str
    sentences: list[str]
    rows: list[list[str]] = field(default_factory=list)


def sections(result: Result) -> list[Section]:
    found = [_frames(result), _stations(result), _arrays(result), _self_check(result)]
    return [*found, *([_reference(result)] if result.alignment else []), _doubt(result)]


def summary_text(result: Result) -> str:
    blocks = []
    for section in sections(result):
        widths = [max(map(len, column)) for column in zip(*section.rows, strict=True)]
        table = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in section.rows
        ]
        blocks.append("\n  ".join([section.title, *section.sentences, *table]))
    return "\n\n".join([*blocks, verdict(result).text()])


def verdict(result: Result) -> Verdict:
    doubt, limit_m = result.doubt, position_limit_m(result.site, result.fit.positions)
    left = f"{100 * doubt.whole:.1f} cm"
    unsure = over_limit(
        doubt.whole, limit_m, f"Positions stay unsure by {left}, where {100 * limit_m:.0f} would be good"
    )
    advice = [f"Note: {note}" for note in _assumptions(result)]
    if unsure and not result.alignment and doubt.similar < limit_m:
        advice.insert(
            0, "Most of that is where the site stands as a whole; survey it better, or give --reference"
        )
    elif unsure:
        advice.insert(0, "Fly longer and over more of the site. Errors that depend on direction will stay")
    faults = [*unsure, *(Fault("fair", f"Warning: {note}") for note in _troubles(result))]
    return verdict_from(faults, f"The self-check passed, and positions should be good to {left}", advice)


def warnings(result: Result) -> list[str]:
    """What the user should look into, although the result stands."""
    return [*_assumptions(result), *_troubles(result)]


def _assumptions(result: Result) -> list[str]:
    if result.site.as_surveyed.survey_std.any():
        return []
    return [
        f"the scene declares no deviations, so {100 * thresholds.ASSUMED_POSITION_STD_M:g} cm and "
        f"{math.degrees(thresholds.ASSUMED_AIM_STD_RAD):g} degree were assumed"
    ]


def _troubles(result: Result) -> list[str]:
    fit, notes = result.fit, []
    lost = fit.seen.skipped.total()
    if lost > _MANY * (lost + len(fit.seen)):
        notes.append(f"{lost} of {lost + len(fit.seen)} frames could not be used")
    moves = fit.unknowns.step_from(result.survey)[fit.columns.stations]
    deviations = (np.abs(moves) / np.maximum(result.survey.survey_std, 1e-4)).reshape(-1, 6).max(1)
    for array, (name, gains) in enumerate(zip(fit.columns.names, all_gains(result), strict=True)):
        trust = fit.trust[fit.seen.seen_by(array)[0]]
        if not result.told[array]:
            notes.append(
                f"{name} stays uncalibrated: it was heard in {len(trust)} frames; fly where it hears"
            )
        elif (trust < 0.5).mean() > _MANY:
            notes.append(f"{(trust < 0.5).mean():.0%} of the links of {name} disagree with the others")
        if array < len(deviations) and deviations[array] > SIGMAS:
            notes.append(
                f"{name} moved by {deviations[array]:.0f} deviations of its survey; check the survey"
            )
        if dead := np.flatnonzero(decibels(gains) < _DEAD_GAIN_DB).tolist():
            notes.append(f"{name} has elements that hardly work: {', '.join(map(str, dead))}")
    return notes


def all_gains(result: Result) -> list[Complexes]:
    """Of the transmitter, each receiver and the surface."""
    calibration = result.site.calibration
    assert calibration is not None
    return [calibration.tx_gains, *calibration.rx_gains, calibration.irs_gains]


def decibels(gains: Complexes) -> Complexes:
    return 20.0 * np.log10(np.abs(gains))


def _frames(result: Result) -> Section:
    seen = result.fit.seen
    causes = ", ".join(f"{count} {cause}" for cause, count in seen.skipped.most_common())
    text = f"{len(seen)} frames over {np.ptp(seen.stamps):.1f} s, with {len(seen.frame)} links"
    outliers = f"Links set aside as outliers: {(result.fit.trust < 0.5).sum()}."
    return Section("Flight", [f"{text}. {outliers}", *([f"Frames left out: {causes}."] if causes else [])])


def _stations(result: Result) -> Section:
    rows = [["station", "x (cm)", "y (cm)", "z (cm)", "turned (deg)", "std (cm)", "std (deg)"]]
    for new, old in zip(result.site.stations, result.survey.stations, strict=True):
        doubt = f"{100 * new.position_std_m:.1f}", f"{math.degrees(new.aim_std_rad):.2f}"
        rows.append([new.name, *_move(new.pose, old.pose), *doubt])
    if result.alignment:
        rows.append(["mount", *_move(result.site.mount, result.survey.mount), "", ""])
    return Section("What moved", [], rows)


def _move(new: Pose, old: Pose) -> list[str]:
    step = pose_error(new, old)
    return [*(f"{100 * shift:+.1f}" for shift in step[:3]), f"{math.degrees(np.linalg.norm(step[3:])):.2f}"]


def _arrays(result: Result) -> Section:
    rows = [["array", "phase (deg RMS)", "gain (dB RMS)", "pattern_std", "angle bias (deg)"]]
    columns = result.fit.columns
    for index, gains in enumerate(all_gains(result)):
        bias = math.degrees(result.site.angle_bias_std[index] / columns.arrays[index].spacing)
        sizes = f"{np.degrees(np.angle(gains)).std():.1f}", f"{decibels(gains).std():.2f}"
        rows.append([columns.names[index], *sizes, f"{result.pattern_std[index]:.3f}", f"{bias:.3f}"])
    return Section("Element errors, and what the gains leave", [], rows)


def _self_check(result: Result) -> Section:
    check = result.check
    scores = (check.before, check.after, check.fitted)
    rows = [
        ["array", "residual (%): before", "after", "fitted", "direction (deg): before", "after", "fitted"]
    ]
    for index, name in enumerate(result.fit.columns.names):
        residuals = (f"{100 * score.residual[index]:.2f}" for score in scores)
        directions = (f"{math.degrees(score.direction_rad[index]):.3f}" for score in scores)
        rows.append([name, *(cell.replace("nan", "-") for cell in (*residuals, *directions))])
    passed = (
        f"Passed: the errors of {check.frames} frames held back are {check.ratio:.2f} times the fitted ones'."
    )
    return Section("Self-check", [passed], rows)


def _reference(result: Result) -> Section:
    fit, alignment = result.fit, result.alignment
    assert fit.reference is not None and alignment is not None

    sentences = [f"It covers {fit.reference.covered.sum()} frames."]
    if fit.reference.rotations is None:
        sentences.append("It has no attitude, so the mount's is the scene's.")
    if alignment.clock_offset_s:
        sentences.append(f"Its clock is {1000 * alignment.clock_offset_s:+.1f} ms from the recording's.")
    if result.in_other_frame:
        *shift, turn = _move(alignment.frame, Pose())
        sentences.append(
            f"Its frame is not the survey's: the site and its region were turned by {turn} degrees "
            f"and shifted by ({', '.join(shift)}) cm, before the moves above."
        )
    return Section("Reference", sentences)


def _doubt(result: Result) -> Section:
    doubt = result.doubt
    text = (
        f"The calibration leaves {100 * doubt.whole:.1f} cm RMS in a position near the flight, "
        f"and {100 * doubt.rigid:.1f} cm after a rigid fit."
    )
    rest = [] if result.alignment else ["Only --reference can tell where the site stands as a whole."]
    return Section("What remains unsure", [text, *rest])
