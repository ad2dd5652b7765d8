"""A link's samples are an outer product of three vectors. Each holds one array's response to its beams."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats, Integers


@dataclass(frozen=True, eq=False)
class LinkFactors:
    """L links' factors (L, beams) without the carrier, at any scale, and the `parameters` of their paths.

    The stations' factors hold for the sweep's middle, and have relative weights (L, beams). The surface's
    may hold any share of the vectors `ignored` (L, D_irs, c), which have nothing to do with its codewords.
    """

    receiver: Integers
    parameters: Floats
    tx: Complexes
    rx: Complexes
    irs: Complexes
    tx_weights: Floats
    rx_weights: Floats
    ignored: Complexes

    @classmethod
    def join(cls, parts: Sequence[LinkFactors]) -> LinkFactors:
        most = max((part.ignored.shape[2] for part in parts), default=0)
        parts = [
            replace(part, ignored=np.pad(part.ignored, [(0, 0), (0, 0), (0, most - part.ignored.shape[2])]))
            for part in parts
        ]
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts] or [[]]) for f in fields(cls)))


def link_factors(site: Site, link: LinkSamples, parameters: Floats) -> LinkFactors:
    """Of one `link`. Each is the samples seen through the other two, as its path (10) predicts them."""
    plan, values = link.plan, link.values[0]
    model, (times, tx_times, _) = link.model(site, parameters[None]), plan.times
    irs, tx, rx = (factor[0] for factor in model.factors())
    carrier, tx_carrier, rx_carrier = (model.carrier[0, 0, beams] for beams in model.beams)
    weights = np.ones(sum(plan.shape[1:])) if link.beam_weights is None else link.beam_weights[0]
    tx_weights, rx_weights = np.split(weights / weights.max(), [len(tx_times)])
    tx_scale, rx_scale = tx_weights * tx_carrier, rx_weights * rx_carrier

    pairs = np.tensordot(_middle_probe(irs, times), values, 1)
    # The surface's own reflection, even where it is too faint to have been cancelled as clutter.
    ignored = np.vstack([carrier, link.clutter[0][link.clutter[0].any(1)]]) / carrier
    return LinkFactors(
        link.receiver,
        parameters[None],
        _row(pairs @ rx.conj() / tx_scale),
        _row(tx.conj() @ pairs / rx_scale),
        _row(values @ rx.conj() @ tx.conj() / carrier),
        tx_weights[None] ** 2,
        rx_weights[None] ** 2,
        ignored.T[None].astype(np.complex64),
    )


def _middle_probe(response: Complexes, times: Floats) -> Complexes:
    """Sums over the surface's codewords so that a steady drift of the stations' angles cancels."""
    power = np.abs(response) ** 2
    return response.conj() * (1.0 - times * (power @ times) / max(power @ times**2, 1e-300))


def _row(factor: Complexes) -> Complexes:
    return factor[None] / np.abs(factor).max()
