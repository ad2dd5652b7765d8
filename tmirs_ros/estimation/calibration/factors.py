"""A link's samples are an outer product of three vectors. Each holds one array's response to its beams."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from tmirs_ros.estimation.paths.link_model import DOPPLER_RATE, IRS_DRIFT
from tmirs_ros.estimation.results import Paths
from tmirs_ros.model.geometry import DOPPLER, IRS, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import Sweep, applied_plan
from tmirs_ros.model.types import Complexes, Floats, Integers


@dataclass(frozen=True, eq=False)
class LinkFactors:
    """L links' factors (L, beams) without the carrier, at any scale, and the `parameters` of their paths.

    The stations' factors hold for the sweep's middle, and have the relative weights (L, beams).
    """

    receiver: Integers
    parameters: Floats
    tx: Complexes
    rx: Complexes
    irs: Complexes
    tx_weights: Floats
    rx_weights: Floats

    @classmethod
    def join(cls, parts: Sequence[LinkFactors]) -> LinkFactors:
        columns = ([getattr(part, field.name) for part in parts] or [[]] for field in fields(cls))
        return cls(*map(np.concatenate, columns))


def surface_carrier(parameters: Floats, times: Floats) -> Complexes:
    """The carrier (L, D_irs) of paths with `parameters` at the `times` of the surface's codewords."""
    doppler, rate = parameters[:, DOPPLER, None], parameters[:, DOPPLER_RATE, None]
    return np.exp(2j * math.pi * times * (doppler + rate * times / 2.0))


def link_factors(site: Site, sweep: Sweep, paths: Paths) -> LinkFactors:
    """Each factor is the samples seen through the other two, as `paths`, one a link, predict them."""
    plan, parameters = applied_plan(site, sweep.plan), paths.parameters
    values, weights = _clean_samples(sweep, paths.receiver)
    times, tx_times, rx_times = plan.times
    turning = parameters[:, None, IRS] + parameters[:, None, IRS_DRIFT] * times[:, None]
    irs = (plan.irs_codebook * site.irs_array.steering(turning)).sum(-1)
    tx = site.tx_array.steering(parameters[:, TX]) @ plan.tx_codebook.T
    rx = (plan.rx_codebook[paths.receiver] @ site.rx_array.steering(parameters[:, RX])[..., None])[..., 0]
    slow = surface_carrier(parameters, times)
    tx_turn, rx_turn = (np.exp(2j * math.pi * parameters[:, DOPPLER, None] * t) for t in (tx_times, rx_times))
    tx_probe, rx_probe = (tx * tx_turn).conj(), (rx * rx_turn).conj()

    flat = values.reshape(len(paths), len(times), -1)
    pairs = (_middle_probe(irs * slow, times)[:, None] @ flat).reshape(weights.shape) * weights
    tx_weights = (weights @ np.abs(rx[..., None]) ** 2)[..., 0]
    rx_weights = (np.abs(tx[:, None]) ** 2 @ weights)[:, 0]
    both = (weights * tx_probe[:, :, None] * rx_probe[:, None]).reshape(len(paths), -1, 1)
    return LinkFactors(
        paths.receiver,
        parameters,
        _scaled((pairs @ rx_probe[..., None])[..., 0] / (tx_turn * tx_weights)),
        _scaled((tx_probe[:, None] @ pairs)[:, 0] / (rx_turn * rx_weights)),
        _scaled((flat @ both)[..., 0] / slow),
        _scaled(tx_weights),
        _scaled(rx_weights),
    )


def _clean_samples(sweep: Sweep, receiver: Integers) -> tuple[Complexes, Floats]:
    values = sweep.samples[[sweep.receiver_indices.index(index) for index in receiver.tolist()]].astype(
        complex
    )
    values -= values.mean(1, keepdims=True)
    return values, np.ones((len(values), *values.shape[2:]))


def _middle_probe(response: Complexes, times: Floats) -> Complexes:
    """Sums over the surface's codewords so that a steady drift of the stations' angles cancels."""
    power = np.abs(response) ** 2
    tilt = (power @ times) / np.maximum(power @ times**2, 1e-300)
    return response.conj() * (1.0 - tilt[:, None] * times)


def _scaled(rows: Complexes) -> Complexes:
    return rows / np.abs(rows).max(1, keepdims=True)
