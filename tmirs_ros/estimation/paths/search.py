"""From a sweep to the paths in it: the cheap search first, the dear ones only where it fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection

import numpy as np

from tmirs_ros.estimation.paths.detection import detect, detect_strongest
from tmirs_ros.estimation.paths.echoes import add_echoes
from tmirs_ros.estimation.paths.factor_search import start_near
from tmirs_ros.estimation.paths.link_samples import LinkSamples, screen_sweep
from tmirs_ros.estimation.paths.rank_one import rank_one_factors
from tmirs_ros.estimation.paths.weak_links import add_weak
from tmirs_ros.estimation.results import PATH_PARAMETERS, LinkReport, Paths
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep
from tmirs_ros.model.types import Floats

_ABOVE_NOISE = 1.3  # times the energy of the strongest component that noise alone has


def measure_links(
    site: Site,
    sweep: Sweep,
    *,
    blind: Collection[int] | None = None,
    all_echoes: bool = False,
    expected: Floats | None = None,
) -> LinkReport:
    """The paths that each of the sweep's receivers heard.

    When no link is strong, the receivers in `blind` (None: all) are searched in every direction,
    which is slow. Further paths are sought where the strongest leaves a misfit, or everywhere with
    `all_echoes`. With `expected` observables (K, 7), which replace a steered plan's own and older
    ones, only the path near them is sought.
    """
    links, silent = screen_sweep(sweep)
    paths = Paths()
    expected = sweep.plan.expected if expected is None else expected
    if len(links) and expected is not None:
        paths = _follow(site, links, expected)
    elif len(links):
        paths = add_echoes(site, links, add_weak(site, links, _search(site, links), blind), all_echoes)
    silent.update(dict.fromkeys(set(links.receiver.tolist()) - set(paths.receiver.tolist()), "no_signal"))
    return LinkReport(sweep.stamp, sweep.plan, paths, silent)


def _follow(site: Site, links: LinkSamples, expected: Floats) -> Paths:
    start = np.zeros((len(expected), PATH_PARAMETERS))
    start[:, :OBSERVABLES] = expected
    # Over a long search sweep no prediction holds the carrier's phase.
    paths = Paths()
    if links.plan.expected is not None:
        paths = detect(site, links, start[links.receiver])
        if len(paths) < len(links):
            links = _above_noise(_without(links, paths))
    paths = _retry(
        links, paths, lambda rest: detect(site, rest, start_near(site, rest, start[rest.receiver]))
    )
    return _retry(links, paths, lambda rest: detect_strongest(site, rest))


def _search(site: Site, links: LinkSamples) -> Paths:
    paths = detect_strongest(site, links, quick=True)
    paths = _retry(links, paths, lambda rest: detect_strongest(site, rest))
    return _retry(links, paths, lambda rest: _under_interference(site, rest))


def _retry(links: LinkSamples, paths: Paths, search: Callable[[LinkSamples], Paths]) -> Paths:
    if set(links.receiver.tolist()) <= set(paths.receiver.tolist()):
        return paths
    return Paths.join([paths, search(_without(links, paths))])


def _without(links: LinkSamples, paths: Paths) -> LinkSamples:
    return links.select((links.receiver[:, None] != paths.receiver).all(1))


def _above_noise(links: LinkSamples) -> LinkSamples:
    """The links of a short sweep that hold more than noise, by their largest singular value."""
    matrices = links.values.reshape(len(links), links.plan.shape[0], -1)
    _, rows, columns = matrices.shape
    share = (math.sqrt(rows) + math.sqrt(columns)) ** 2 / (rows * columns)
    strongest = np.linalg.svd(matrices, compute_uv=False)[:, 0] ** 2
    return links.select(strongest > min(_ABOVE_NOISE * share, 0.7) * links.slice_energy.sum(1))


def _under_interference(site: Site, links: LinkSamples) -> Paths:
    """Look again without a strongest component that is no path, as the direct path's residue is not."""
    irs, tx, rx = rank_one_factors(links.values, iterations=3)
    shape = links.plan.shape
    share = sum(map(math.sqrt, shape)) ** 2 / math.prod(shape)
    jammed = (np.abs(irs) ** 2).sum(1) > min(share, 0.3) * links.slice_energy.sum(1)
    if not jammed.any():
        return Paths()
    left = (
        links.values[jammed] - (irs[jammed, :, None] * tx[jammed, None])[..., None] * rx[jammed, None, None]
    )
    return detect_strongest(site, LinkSamples.of(links.plan, links.receiver[jammed], left))
