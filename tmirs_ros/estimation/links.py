"""From a sweep to the paths in it: the cheap search first, the dear ones only where it fails."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tmirs_ros.estimation.factor_search import start_from_factors, start_near
from tmirs_ros.estimation.link_fit import fit_paths, path_samples
from tmirs_ros.estimation.link_samples import LinkSamples, screen_sweep
from tmirs_ros.estimation.results import MAX_PATHS_PER_LINK, PATH_PARAMETERS, LinkReport, Paths
from tmirs_ros.estimation.weak_search import start_weak
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, OBSERVABLES, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Flags, Floats

# Sweep SNRs that the best of all hypotheses does not reach in noise; motion adds hypotheses.
_DETECTION_SNR = 27.0
_MOVING_DETECTION_SNR = 40.0
_MAX_MISFIT = 0.7  # beyond its noise, of a factor that is an array's response at all
_ECHO_SIGNIFICANCE = 5.0  # standard deviations of the noise in a hop's misfit
_RESOLVED_BEAMWIDTHS = 0.4


def measure_links(
    site: Site,
    sweep: Sweep,
    *,
    weak: bool = True,
    all_echoes: bool = False,
    expected: Floats | None = None,
) -> LinkReport:
    """The paths that each of the sweep's receivers heard.

    `weak` allows the slow search below the rank-one fit's threshold. Further paths are sought where
    the strongest leaves a misfit, or everywhere with `all_echoes`. With `expected` (K, 7)
    observables, which replace a steered plan's own and older ones, only the path near them is sought.
    """
    links, silent = screen_sweep(sweep)
    paths = Paths()
    expected = sweep.plan.expected if expected is None else expected
    if len(links) and expected is not None:
        paths = _follow(site, links, expected)
    elif len(links):
        paths = _search(site, links)
        if weak and len(paths) < len(links):
            paths = _add_weak(site, links, paths)
        paths = _add_echoes(site, links, paths, all_echoes)
    silent.update(dict.fromkeys(set(links.receiver.tolist()) - set(paths.receiver.tolist()), "no_signal"))
    return LinkReport(sweep.stamp, sweep.plan, paths, silent)


def _follow(site: Site, links: LinkSamples, expected: Floats) -> Paths:
    start = np.zeros((len(expected), PATH_PARAMETERS))
    start[:, :OBSERVABLES] = expected
    # Over a long search sweep no prediction holds the carrier's phase.
    paths = Paths() if links.plan.expected is None else _detected(site, links, start[links.receiver])
    paths = _retry(
        links, paths, lambda rest: _detected(site, rest, start_near(site, rest, start[rest.receiver]))
    )
    return _retry(links, paths, lambda rest: _from_factors(site, rest, quick=False))


def _search(site: Site, links: LinkSamples) -> Paths:
    paths = _from_factors(site, links, quick=True)
    return _retry(links, paths, lambda rest: _from_factors(site, rest, quick=False))


def _retry(links: LinkSamples, paths: Paths, search: Callable[[LinkSamples], Paths]) -> Paths:
    if len(paths) == len(links):
        return paths
    return Paths.join([paths, search(links.select(~np.isin(links.receiver, paths.receiver)))])


def _from_factors(site: Site, links: LinkSamples, quick: bool) -> Paths:
    start, promising = start_from_factors(site, links, quick)
    if promising.all():
        return _detected(site, links, start)
    return _detected(site, links.select(promising), start[promising]) if promising.any() else Paths()


def _detected(site: Site, links: LinkSamples, start: Floats, threshold: float = _DETECTION_SNR) -> Paths:
    """The fits from `start` that stand out of the noise and look like plane waves."""
    paths = fit_paths(site, links, start)
    beams = np.array(links.plan.shape)[[1, 2, 0]]
    snr = paths.snr[:, None]
    real = (paths.snr > threshold) & (paths.misfit[:, :3] * snr < _MAX_MISFIT * snr + 1.5 * beams).all(1)
    return paths if real.all() else paths.select(real)


def _add_weak(site: Site, links: LinkSamples, paths: Paths) -> Paths:
    """Search the links that have no path yet. Once one has, the TX direction is known to all."""
    tried = set()
    for moving in (False, True) if links.plan.duration_s > 0.0 else (False,):
        # A link that was searched in vain before that direction was known gets a second look.
        for row in [*range(len(links))] * 2:
            attempt = (row, moving, len(paths) > 0)
            if attempt in tried or links.receiver[row] in paths.receiver:
                continue
            tried.add(attempt)
            known_tx = paths.parameters[paths.snr.argmax(), TX] if len(paths) else None
            link = links.select(np.array([row]))
            threshold = _MOVING_DETECTION_SNR if moving else _DETECTION_SNR
            found = _detected(site, link, start_weak(site, link, moving, known_tx), threshold)
            paths = Paths.join([paths, found])
    return paths


def _add_echoes(site: Site, links: LinkSamples, paths: Paths, everywhere: bool) -> Paths:
    suspect = _leaves_misfit(links, paths) | everywhere
    if not suspect.any():
        return paths
    parts = [paths.select(~suspect)]
    for index in np.flatnonzero(suspect):
        link = links.select(links.receiver == paths.receiver[index])
        parts.append(_separate_paths(site, link, paths.select(np.array([index]))))
    return Paths.join(parts)


def _leaves_misfit(links: LinkSamples, paths: Paths) -> Flags:
    slices, rows, columns = links.plan.shape
    freedom = slices * np.array([rows, columns])
    over_hops = paths.misfit[:, 3:] + paths.misfit[:, :2] + paths.misfit[:, 2:3]
    return (over_hops * paths.snr[:, None] > freedom + _ECHO_SIGNIFICANCE * np.sqrt(freedom)).any(1)


def _separate_paths(site: Site, link: LinkSamples, strongest: Paths) -> Paths:
    """Take paths out of one link's samples one by one, then fit each again without the others."""
    found, shares = [strongest], [path_samples(site, link, strongest.parameters)]
    left = link.values - shares[0]
    beamwidths = 1.0 / np.array([*site.tx_array.shape, *site.rx_array.shape, *site.irs_array.shape])
    while len(found) < MAX_PATHS_PER_LINK:
        rest = LinkSamples.of(link.plan, link.receiver, left)
        path = _from_factors(site, rest, quick=False)
        if not len(path):
            break
        apart = wrap_frequency((Paths.join(found).parameters - path.parameters)[:, ANGLES])
        if (np.abs(apart) < _RESOLVED_BEAMWIDTHS * beamwidths).all(1).any():
            break
        found.append(path)
        shares.append(path_samples(site, rest, path.parameters))
        left = left - shares[-1]
    for index in [*range(len(found))] * 2 if len(found) > 1 else []:
        alone = LinkSamples.of(link.plan, link.receiver, left + shares[index])
        path = _detected(site, alone, found[index].parameters)
        if len(path):
            found[index], shares[index] = path, path_samples(site, alone, path.parameters)
            left = alone.values - shares[index]
    return Paths.join(found)
