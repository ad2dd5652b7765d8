"""A recorded flight and a rough survey give a calibrated site."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from tmirs_ros.estimation.calibration import thresholds
from tmirs_ros.estimation.calibration.adjustment import Adjustment
from tmirs_ros.estimation.calibration.alignment import Alignment, align, freed, is_other_frame, placed_in
from tmirs_ros.estimation.calibration.observations import observe
from tmirs_ros.estimation.calibration.reference import TruePath
from tmirs_ros.estimation.calibration.refusals import check_frames, check_knowledge, check_size
from tmirs_ros.estimation.calibration.self_check import SelfCheck, held_back, self_check
from tmirs_ros.estimation.calibration.uncertainty import Doubt, remaining_doubt
from tmirs_ros.estimation.calibration.unexplained import measure_biases
from tmirs_ros.estimation.calibration.unknowns import Prior, Unknowns
from tmirs_ros.estimation.results import LinkReport
from tmirs_ros.model.calibration import Calibration, ElementErrors
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site, Survey
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Flags, Floats


@dataclass(frozen=True, eq=False)
class Result:
    """The calibrated `site`, the `survey` that it started from, and how the fit went.

    `told` (K + 2) marks the arrays whose gains were found, and `pattern_std` (K + 2) is what changes with
    direction in each. `fit` holds the frames and their poses.
    """

    site: Site
    survey: Site
    fit: Adjustment
    doubt: Doubt
    check: SelfCheck
    told: Flags
    pattern_std: Floats
    alignment: Alignment | None
    in_other_frame: bool


def calibrate(
    site: Site,
    plan: BeamPlan,
    read: Callable[[], Iterable[Sweep | LinkReport]],
    path: TruePath | None = None,
    on_step: Callable[[], object] = lambda: None,
) -> Result:
    """`read` gives the recording's frames, and is called twice. Raises `InputError` for a useless flight.

    A site that is calibrated already starts again from its survey.
    """
    survey = _with_deviations(site.as_surveyed)
    check_size(survey, plan)
    prior = Prior.from_survey(survey, _assumed_elements(survey))

    # Real arrays blur the first reading, so a rough calibration serves to read the recording again.
    start = replace(_loosened(survey, thresholds.START_WIDENING), element_errors=_assumed_elements(survey))
    seen = observe(start, plan, read())
    check_frames(survey, seen)
    rough = Adjustment(seen, Unknowns.ideal(survey))
    covariance = rough.solve(prior, ~held_back(seen), on_step)
    told = check_knowledge(rough, prior, covariance)
    rough.biases = measure_biases(rough)[0]
    prior = replace(prior, gain_std=_measured_gain_std(rough.unknowns, told))

    seen = observe(_calibrated(rough, covariance, survey)[0], plan, read())
    check_frames(survey, seen)
    fit = Adjustment(seen, rough.unknowns)
    fit.biases = rough.biases
    del rough
    fit.solve(prior, ~held_back(seen), on_step)
    check = self_check(fit, Adjustment(seen, Unknowns.ideal(survey)))
    if check.ratio > thresholds.MAX_HELD_BACK_RATIO:
        raise InputError(
            f"the self-check failed: frames that were held back fit {check.ratio:.1f} times worse than the "
            "others; record a longer flight, during which no station moves"
        )

    fit.biases, pattern_std = measure_biases(fit)
    alignment, in_other_frame = None, False
    if path is not None:
        alignment = align(fit, path)
        in_other_frame = is_other_frame(survey, alignment.frame)
        survey = placed_in(survey, alignment.frame) if in_other_frame else survey
        prior = freed(replace(prior, site=survey), path, alignment.mount, in_other_frame)
        _tie_to_reference(fit, path, alignment)
    covariance = fit.solve(prior, np.ones(len(seen), dtype=bool), on_step)
    calibrated, doubt = _calibrated(fit, covariance, survey)
    # The survey is kept as it was written, without the deviations that were only assumed.
    given = placed_in(site.as_surveyed, alignment.frame) if alignment and in_other_frame else site.as_surveyed
    calibrated = replace(calibrated, surveyed=Survey(given.stations, given.mount, given.element_errors))
    return Result(calibrated, survey, fit, doubt, check, told, pattern_std, alignment, in_other_frame)


def _with_deviations(site: Site) -> Site:
    """A survey that declares no deviation at all is not exact, or nobody would calibrate it."""
    if site.survey_std.any():
        return site
    return _loosened(site, 1.0)


def _assumed_elements(site: Site) -> ElementErrors:
    declared, least = site.element_errors, thresholds.ASSUMED_ELEMENTS
    phase_std_deg = max(declared.phase_std_deg, least.phase_std_deg)
    return ElementErrors(phase_std_deg, max(declared.gain_std_db, least.gain_std_db), declared.pattern_std)


def _loosened(site: Site, factor: float) -> Site:
    """With `factor` times each station's deviations, or times the usual ones where those are larger."""
    stations = [
        replace(
            station,
            position_std_m=factor * max(station.position_std_m, thresholds.ASSUMED_POSITION_STD_M),
            aim_std_rad=factor * max(station.aim_std_rad, thresholds.ASSUMED_AIM_STD_RAD),
        )
        for station in site.stations
    ]
    return site.with_stations(stations)


def _measured_gain_std(unknowns: Unknowns, told: Flags) -> Floats:
    """The spread (K + 2, 2) of each array's gains; the largest for an array whose gains were not found."""
    relative = [gains / gains.mean() for gains in unknowns.gains]
    std = np.array([[gains.real.std(), gains.imag.std()] for gains in relative])
    return np.maximum(np.where(told[:, None], std, std[told].max(0)), thresholds.SMALLEST_GAIN_STD)


def _tie_to_reference(fit: Adjustment, path: TruePath, alignment: Alignment) -> None:
    frame = alignment.frame
    fit.unknowns = replace(
        fit.unknowns, site=replace(placed_in(fit.unknowns.site, frame), mount=alignment.mount)
    )
    fit.positions, fit.rotations = (
        frame.position + fit.positions @ frame.rotation.T,
        frame.rotation @ fit.rotations,
    )
    fit.reference = path.at(fit.seen.stamps + alignment.clock_offset_s)


def _calibrated(fit: Adjustment, covariance: Floats, survey: Site) -> tuple[Site, Doubt]:
    site = fit.unknowns.site
    doubt = remaining_doubt(fit.unknowns, covariance, fit.positions, fit.rotations)
    tx, *rx, irs = (gains / gains.mean() for gains in fit.unknowns.gains)
    calibration = Calibration(
        tx, np.array(rx), irs, doubt.error_root, np.hypot(doubt.angle_bias_std, fit.biases.std)
    )
    # For a program that reads the stations' own deviations and not the joint ones.
    own = np.sqrt((doubt.error_root**2).sum(1).reshape(-1, 2, 3).mean(2)).tolist()
    stations = [
        replace(station, position_std_m=position_std, aim_std_rad=aim_std)
        for station, (position_std, aim_std) in zip(site.stations, own, strict=True)
    ]
    site = replace(site.with_stations(stations), region=survey.region, element_errors=ElementErrors())
    return replace(site, calibration=calibration), doubt
