"""The search for links too weak for a rank-one fit.

A rank-one fit has to find three free vectors in the noise; here only the arrays' own responses are
tried. The best pairs of an AoD and an AoA are searched coherently, for a still surface and a moving one.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from tmirs_ros.estimation.chance import chance_level
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import Findings, detect
from tmirs_ros.estimation.paths.grids import affordable_ramps, doppler_rates
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.dictionary import dictionaries
from tmirs_ros.estimation.paths.search.directions import DirectionPairs
from tmirs_ros.estimation.paths.search.matching import match_factors, match_surface
from tmirs_ros.estimation.paths.search.starts import start_near
from tmirs_ros.model.geometry import DOPPLER, IRS, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats


def add_weak(site: Site, links: LinkSamples, found: Findings, blind: Collection[int] | None) -> Findings:
    """`found`, with the paths of these `links`, which have none yet. `blind` is that of `measure_links`.

    Once one link has a path, the AoD is known to all, and those passed get a second turn.
    """
    tried = set()
    for row, receiver in [*enumerate(links.receiver.tolist())] * 2:
        paths, attempt = found.paths, (row, len(found) > 0)
        allowed = len(found) > 0 or blind is None or receiver in blind
        if allowed and attempt not in tried and receiver not in paths.receiver:
            tried.add(attempt)
            known_aod = paths.parameters[paths.snr.argmax(), TX] if len(paths) else None
            found += _search(site, links.select(np.array([row])), known_aod)
    return found


def _search(site: Site, link: LinkSamples, known_aod: Floats | None) -> Findings:
    """A third of a moving link's energy fits a wrong path by chance, so a still reading is not the last."""
    plan, pairs, grid = link.plan, DirectionPairs(site, link, known_aod), dictionaries(site, link).irs
    starts, factors = pairs.best(thresholds.STILL_CANDIDATES, moving=False)
    match = match_factors(grid, factors)
    starts[:, IRS] = match.frequencies
    found = detect(site, link, starts[match.quality.argmax(), None])
    if not plan.duration_s:
        return found

    def or_stronger(first: Findings, start: Floats, least_snr: float = 0.0) -> Findings:
        to_beat = first.paths.snr.max(initial=0.0) + chance_level(looks=plan.shape[0])
        return detect(site, link, start, max(least_snr, to_beat)) or first

    affordable = math.ceil(affordable_ramps(site, plan) / thresholds.NEAR_STEPS)
    starts, factors = pairs.best(min(thresholds.MOVING_CANDIDATES, affordable), moving=True)
    rates = doppler_rates(site, plan)[: thresholds.NEAR_STEPS]
    starts, quality = match_surface(plan, grid, factors, starts, rates)
    start = starts[quality.argmax(), None]
    start = _with_aod_matched_anew(site, link, start) if known_aod is None else start
    found = or_stronger(found, start, thresholds.MOVING_DETECTION_SNR)
    return or_stronger(found, start_near(site, link, found.paths.parameters)) if found else found


def _with_aod_matched_anew(site: Site, link: LinkSamples, parameters: Floats) -> Floats:
    """A wrong AoD with a wrong Doppler alias can win on energy; summed coherently it loses."""
    plan, (irs, _, rx) = link.plan, link.model(site, parameters).factors()
    tx = irs.conj() @ (link.values[0] @ rx[0].conj().astype(link.values.dtype))
    at_tx = match_factors(dictionaries(site, link).tx, tx / (np.linalg.norm(tx) + 1e-30), ramp=True)
    slice_period, matched = plan.duration_s / plan.shape[0], parameters.copy()
    alias = np.rint(at_tx.ramp * plan.shape[1] - parameters[:, DOPPLER] * slice_period)
    matched[:, TX], matched[:, DOPPLER] = at_tx.frequencies, parameters[:, DOPPLER] + alias / slice_period
    return matched
