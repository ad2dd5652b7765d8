"""Further paths in a link whose strongest one does not explain it."""

from __future__ import annotations

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import Findings, detect_as_is
from tmirs_ros.estimation.paths.link.fit import path_samples
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.starts import from_factors
from tmirs_ros.estimation.results import IN_STATIONS, IN_SURFACE, MAX_PATHS_PER_LINK, OVER_HOPS, Paths
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Flags


def with_echoes(site: Site, found: Findings, everywhere: bool) -> Paths:
    """The paths `found`, with the others that are there where they leave a misfit, or `everywhere`."""
    paths = found.paths
    if not len(paths) or not (suspect := _leaves_misfit(found.fitted[0].plan, paths) | everywhere).any():
        return paths
    parts = [paths.select(~suspect)]
    for index in np.flatnonzero(suspect):
        link = found.samples_of(paths.receiver[index])
        parts.append(_separate_paths(site, link, paths.select(np.array([index]))))
    return Paths.join(parts)


def _leaves_misfit(plan: BeamPlan, paths: Paths) -> Flags:
    slices, rows, columns = plan.shape
    freedom = slices * np.array([rows, columns])
    over_hops = paths.misfit[:, OVER_HOPS] + paths.misfit[:, IN_STATIONS] + paths.misfit[:, IN_SURFACE]
    return (over_hops * paths.snr[:, None] > freedom + thresholds.ECHO_SIGNIFICANCE * np.sqrt(freedom)).any(1)


def _separate_paths(site: Site, link: LinkSamples, strongest: Paths) -> Paths:
    """Take paths out of one link's samples one by one, then fit each again without the others."""
    found, shares = [strongest], [path_samples(site, link, strongest.parameters)]
    left = link.values - shares[0]
    beamwidths = 1.0 / np.array([*site.tx_array.shape, *site.rx_array.shape, *site.irs_array.shape])
    while len(found) < MAX_PATHS_PER_LINK:
        rest = link.with_values(left)
        path = detect_as_is(site, *from_factors(site, rest))
        if not len(path):
            break
        apart = wrap_frequency((Paths.join(found).parameters - path.parameters)[:, ANGLES])
        if (np.abs(apart) < thresholds.RESOLVED_BEAMWIDTHS * beamwidths).all(1).any():
            break
        found.append(path)
        shares.append(path_samples(site, rest, path.parameters))
        left = left - shares[-1]
    for index in [*range(len(found))] * 2 if len(found) > 1 else []:
        alone = link.with_values(left + shares[index])
        path = detect_as_is(site, alone, found[index].parameters)
        if len(path):
            found[index], shares[index] = path, path_samples(site, alone, path.parameters)
            left = alone.values - shares[index]
    return Paths.join(found)
