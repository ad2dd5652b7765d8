"""Further paths in a link whose strongest one does not explain it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tmirs_ros.estimation.chance import LEVEL_DOUBT
from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import Findings, accept
from tmirs_ros.estimation.paths.link.fit import Fit, fit_links
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.starts import from_factors
from tmirs_ros.estimation.results import MAX_PATHS_PER_LINK, Paths
from tmirs_ros.model.arrays import wrap_frequency
from tmirs_ros.model.geometry import ANGLES, RX, array_sides
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Flags


def with_multipath(site: Site, found: Findings, everywhere: bool) -> Paths:
    """The paths `found`, with the others that are there where the residual shows some, or `everywhere`."""
    paths, parts = found.paths, []
    suspects = {fit: _shows_multipath(site, fit) | everywhere for fit in found.fits}
    if not any(shown.any() for shown in suspects.values()):
        return paths
    for index, receiver in enumerate(paths.receiver.tolist()):
        (fit, row), path = found.fit_of(receiver), paths.select(np.array([index]))
        parts.append(_separate_paths(site, path, *fit.on_time(row)) if suspects[fit][row] else path)
    return Paths.join(parts)


def _shows_multipath(site: Site, fit: Fit) -> Flags:
    """Over its hop a reflection is one outer product, while fading and noise spread over many."""
    (slices, rows, _), hops = fit.links.plan.shape, fit.residual.hops
    shown = np.zeros(len(fit.links), dtype=bool)
    for hop, array in ((hops[..., :rows], site.tx_array), (hops[..., rows:], site.rx_array)):
        gram, beams = hop.swapaxes(1, 2) @ hop.conj(), hop.shape[2]
        energy = gram.trace(axis1=1, axis2=2).real + 1e-30
        square = np.linalg.matrix_power(gram * (1.0 / energy)[:, None, None], 2)
        share = (np.abs(square @ square) ** 2).sum((1, 2)) ** 0.125  # of the largest eigenvalue, near enough
        # Marchenko and Pastur's limit for it. Fading has only as many sources as the arrays have elements.
        fading = np.maximum(1.0 - hop[0].size * fit.residual.noise / energy, 0.0)
        aspect = beams * (1.0 / slices + fading**2 * (1.0 / array.size + 1.0 / site.irs_array.size))
        shown |= share > LEVEL_DOUBT / (1.0 + beams / (1.0 + np.sqrt(aspect)) ** 2)
    return shown


def _separate_paths(site: Site, strongest: Paths, link: LinkSamples, its_samples: Complexes) -> Paths:
    """Take paths out of one link's samples one by one, then fit each again without the others."""
    found, shares, left = [strongest], [its_samples], link.values - its_samples

    def same_cell(path: Paths) -> Flags:
        apart = wrap_frequency((Paths.join(found).parameters - path.parameters)[:, ANGLES])
        return np.abs(apart) * array_sides(site) * thresholds.POINTS_PER_BEAMWIDTH < 1.0

    while len(found) < MAX_PATHS_PER_LINK:
        rest, start = from_factors(site, link.with_values(left))
        if not len(rest) or not accept(fit := fit_links(site, rest, start)):
            break
        if same_cell(fit.paths).all(1).any():
            break  # within a cell of the dictionary it is that path's residual
        found.append(fit.paths)
        left = fit.residual.by_pair.reshape(left.shape)
        shares.append(rest.values - left)
    for index in [*range(len(found))] * 2 if len(found) > 1 else []:
        alone = link.with_values(left + shares[index])
        if accept(fit := fit_links(site, alone, found[index].parameters)):
            left = fit.residual.by_pair.reshape(left.shape)
            found[index], shares[index] = fit.paths, alone.values - left
    if same_cell(strongest)[:, : RX.stop].all():
        # These are the lobes of an imperfect surface, and belong in the one path's residual.
        return replace(strongest, parameters=max(found, key=lambda path: path.snr[0]).parameters)
    return Paths.join(found)
