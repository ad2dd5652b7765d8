"""The next sweep's beams: a few around the prediction, more of them where it is less sure."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import count, cycle

import numpy as np

from tmirs_ros.estimation.tracking import thresholds
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.codebooks import steered_codebook
from tmirs_ros.model.geometry import IRS, RX, TX, array_sides
from tmirs_ros.model.scene import TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats

# Of the errors that still fall between three beams. A grid's beams are twice as far apart, and so overlap.
_REACH = thresholds.TRIANGLE_RADIUS * math.cos(math.pi / 6.0)


class BeamPlanner:
    def __init__(
        self,
        site: Site,
        search_plan: BeamPlan,
        settings: TrackingSettings,
        phase_bits: tuple[int | None, int | None],
        first_plan_id: int,
    ) -> None:
        self._site, self._search, self._settings = site, search_plan, settings
        self._station_bits, self._irs_bits = phase_bits
        self._plans = zip(cycle(range(4)), count(first_plan_id))
        self._sides = array_sides(site)
        known = site.calibration
        self._tx_gains = known.tx_gains if known else None
        self._rx_gains = known.rx_gains[:, None] if known else None
        self._irs_gains = known.irs_gains if known else None

    def horizon_s(self, last: BeamPlan) -> float:
        """From the middle of the `last` sweep to that of the first that can use a plan made from it."""
        period = 1.0 / self._settings.rate_hz
        # Sweeps that fill the period follow each other at once, so the next is already under way.
        horizon = period if last.duration_s < period else 1.5 * last.duration_s
        return horizon + (self._settings.command_delay_s if self._settings.mode == "full" else 0.0)

    def plan(self, expected: Floats, std: Floats) -> BeamPlan:
        """For observables `expected` (K, 7) whose angles have deviations `std` (K, 6)."""
        site, search = self._site, self._search
        reach = thresholds.BEAM_SIGMAS * std.max(0) * self._sides
        tx_reach, rx_reach, irs_reach = reach.reshape(3, 2).max(1).tolist()
        tx_side, rx_side = _grid_side(tx_reach), _grid_side(rx_reach)
        if max(tx_side, rx_side) > thresholds.MAX_GRID_SIDE:
            return search
        tx_aims = expected[0, TX] + _pattern(site.tx_array, tx_side)
        tx = steered_codebook(site.tx_array, tx_aims, self._station_bits, self._tx_gains)
        rx_aims = expected[:, None, RX] + _pattern(site.rx_array, rx_side)
        rx = steered_codebook(site.rx_array, rx_aims, self._station_bits, self._rx_gains)
        irs = search.irs_codebook
        steers_surface = self._settings.mode == "full" and not _grid_side(irs_reach)
        if steers_surface:
            # Taking the receivers in turn spreads each link over the sweep, which its Doppler shift needs.
            aims = (_pattern(site.irs_array, 0)[:, None] + expected[:, IRS]).reshape(-1, 2)
            rounds = max(len(irs) // len(aims), 1)
            steered = steered_codebook(site.irs_array, aims, self._irs_bits, self._irs_gains)
            irs = np.tile(steered, (rounds, 1)) * _signs(rounds * len(aims))
        if len(irs) * len(tx) * rx.shape[1] > math.prod(search.shape):
            return search
        shortest_s = len(irs) * len(tx) * rx.shape[1] * search.symbol_period_s
        airtime_s = self._settings.airtime_share / self._settings.rate_hz
        number, plan_id = next(self._plans)
        return BeamPlan(
            tx * (_beam_signs(number, len(tx))[:, None] / math.sqrt(site.tx_array.size)),
            rx * (_beam_signs(number, rx.shape[1])[:, None] / math.sqrt(site.rx_array.size)),
            irs,
            search.symbol_period_s,
            max(int(airtime_s / shortest_s), 1) if shortest_s else 1,
            plan_id,
            expected,
            steers_surface,
        )


@lru_cache(maxsize=32)
def _beam_signs(number: int, beams: int) -> Floats:
    """A Walsh code that changes with every plan. Without it, old beams look like a shifted vehicle."""
    return np.array([(-1.0) ** (beam & number).bit_count() for beam in range(beams)])


def _grid_side(reach: float) -> int:
    """Beams a side that cover `reach` beamwidths either way; 0 where the triangle does."""
    return 0 if reach < _REACH else max(math.ceil(reach / _REACH), 2)


@lru_cache(maxsize=8)
def _signs(codewords: int) -> Floats:
    """Random ones (codewords, 1). With equal rounds, a path's fading would look like a tone of clutter."""
    return np.random.RandomState(0).choice([-1.0, 1.0], (codewords, 1))


@lru_cache(maxsize=32)
def _pattern(array: PlanarArray, side: int) -> Floats:
    """Each beam's offset (beams, 2) from the prediction, in cycles per element."""
    if side:
        offsets = 2.0 * _REACH * (np.indices((side, side)).reshape(2, -1).T - (side - 1) / 2.0)
    else:
        turns = 2.0 * math.pi * (np.arange(3) / 3.0 + 1.0 / 24.0)
        offsets = thresholds.TRIANGLE_RADIUS * np.stack([np.cos(turns), np.sin(turns)], axis=1)
    return offsets / np.array(array.shape)
