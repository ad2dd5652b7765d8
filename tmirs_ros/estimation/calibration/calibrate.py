"""A recorded flight and a rough survey give a calibrated site."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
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
from tmirs_ros.model.site import Site, Station, Survey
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
    elements = _assumed_elements(survey)
    prior = Prior.from_survey(survey, elements)

    # Real arrays blur the first reading, so a rough calibration serves to read the recording again.
    seen = check_frames(survey, observe(replace(survey, element_errors=elements), plan, read()))
    rough = Adjustment(seen, Unknowns.ideal(survey))
    covariance = rough.solve(prior, ~held_back(seen), on_step)
    told = check_knowledge(rough, prior, covariance)
    rough.bias_std, rough.shared_by, _ = measure_biases(rough)
    prior = replace(prior, gain_std=_measured_gain_std(rough.unknowns, told))

    seen = check_frames(survey, observe(_calibrated(rough, covariance, survey)[0], plan, read()))
    fit = Adjustment(seen, rough.unknowns)
    fit.bias_std, fit.shared_by = rough.bias_std, rough.shared_by
    del rough
    fit.solve(prior, ~held_back(seen), on_step)
    check = self_check(fit, Adjustment(seen, Unknowns.ideal(survey)))
    if check.ratio > thresholds.MAX_HELD_BACK_RATIO:
        raise InputError(
            f"the self-check failed: frames that were held back fit {check.ratio:.1f} times worse than the "
            "others; record a longer flight, during which no station moves"
        )

    fit.bias_std, fit.shared_by, pattern_std = measure_biases(fit)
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
    usual = thresholds.ASSUMED_POSITION_STD_M, thresholds.ASSUMED_AIM_STD_RAD
    return site if site.survey_std.any() else _declaring(site, [usual] * len(site.stations))


def _declaring(site: Site, deviations: Iterable[Sequence[float]]) -> Site:
    """With these deviations of each station's position and aim."""
    pairs = zip(site.stations, deviations, strict=True)
    return site.with_stations([Station(station.name, station.pose, *std) for station, std in pairs])


def _assumed_elements(site: Site) -> ElementErrors:
    declared, least = site.element_errors, thresholds.ASSUMED_ELEMENTS
    phase_std_deg = max(declared.phase_std_deg, least.phase_std_deg)
    return ElementErrors(phase_std_deg, max(declared.gain_std_db, least.gain_std_db), declared.pattern_std)


def _measured_gain_std(unknowns: Unknowns, told: Flags) -> Floats:
    """The spread (K + 2, 2) of each array's gains; the largest for an array whose gains were not found."""
    relative = [gains / gains.mean() for gains in unknowns.gains]
    std = np.array([[gains.real.std(), gains.imag.std()] for gains in relative])
    return np.maximum(np.where(told[:, None], std, std[told].max(0)), thresholds.SMALLEST_RESIDUAL**0.5)


def _tie_to_reference(fit: Adjustment, path: TruePath, alignment: Alignment) -> None:
    frame, mount = alignment.frame, alignment.mount
    fit.unknowns = Unknowns(replace(placed_in(fit.unknowns.site, frame), mount=mount), fit.unknowns.gains)
    fit.positions = frame.position + fit.positions @ frame.rotation.T
    fit.rotations = frame.rotation @ fit.rotations
    fit.reference = path.at(fit.seen.stamps + alignment.clock_offset_s)


def _calibrated(fit: Adjustment, covariance: Floats, survey: Site) -> tuple[Site, Doubt]:
    site = fit.unknowns.site
    doubt = remaining_doubt(fit.unknowns, covariance, fit.positions, fit.rotations)
    tx, *rx, irs = (gains / gains.mean() for gains in fit.unknowns.gains)
    calibration = Calibration(
        tx, np.array(rx), irs, doubt.error_root, np.hypot(doubt.angle_bias_std, fit.bias_std)
    )
    # For a program that reads the stations' own deviations and not the joint ones.
    own = np.sqrt((doubt.error_root**2).sum(1).reshape(-1, 2, 3).mean(2)).tolist()
    site = replace(_declaring(site, own), region=survey.region, element_errors=ElementErrors())
    return replace(site, calibration=calibration), doubt
