"""Refuses a recording whose codebooks hold phases in place of weights, which would give wrong poses."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from tmirs_ros.estimation.paths.measure import measure_links
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan, Sweep
from tmirs_ros.model.types import Complexes

_LOG = logging.getLogger(__name__)

_CODEBOOKS = ("tx_codebook", "rx_codebook", "irs_codebook")
_FRAMES_TRIED = 5
_CLEARLY_BETTER = 1.3  # in the energy that the paths explain
# For each unit, how many of it make a full turn, given the codebook's largest value.
_FULL_TURNS = {
    "radians": lambda _: 2.0 * math.pi,
    "degrees": lambda _: 360.0,
    "turns": lambda _: 1.0,
    "steps of a phase shifter": lambda largest: 2.0 ** max(int(largest).bit_length(), 1),
}


def refuse_phases(site: Site, plan: BeamPlan, frames: Iterable[object]) -> None:
    """Real weights of several sizes are rare but possible, so the first `frames` decide which they are."""
    suspects = [name for name in _CODEBOOKS if _may_be_phases(getattr(plan, name))]
    if not suspects:
        return
    names = " and ".join(suspects)
    for sweep in islice(frames, _FRAMES_TRIED):
        if not (isinstance(sweep, Sweep) and sweep.plan.plan_id == SEARCH_PLAN_ID):
            continue
        as_weights = _explained(site, sweep, {})
        as_phases = {
            unit: _explained(site, sweep, {name: _weights(getattr(plan, name), unit) for name in suspects})
            for unit in _FULL_TURNS
        }
        unit = max(as_phases, key=as_phases.__getitem__)
        if as_phases[unit] > _CLEARLY_BETTER * as_weights:
            raise InputError(
                f"{names}: expected complex weights, got what looks like phases in {unit}, "
                "as the samples fit those better; store exp(1j * phase in radians)"
            )
        if as_weights:
            return
    _LOG.warning("%s: the weights are real; if they are phases, store exp(1j * phase in radians)", names)


def _may_be_phases(codebook: Complexes) -> bool:
    sizes = np.abs(codebook)
    return not codebook.imag.any() and bool(np.ptp(sizes) > 1e-3 * sizes.max())


def _weights(phases: Complexes, unit: str) -> Complexes:
    return np.asarray(np.exp(2j * np.pi * phases.real / _FULL_TURNS[unit](float(np.abs(phases).max()))))


def _explained(site: Site, sweep: Sweep, codebooks: dict[str, Complexes]) -> float:
    """The sum of the SNRs of each link's strongest path, with these codebooks in place of the plan's."""
    plan = replace(sweep.plan, **codebooks)  # type: ignore[arg-type]
    paths = measure_links(site, replace(sweep, plan=plan)).paths
    return float(paths.snr[paths.first_of_each_link(np.argsort(-paths.snr))].sum())
