"""Numbers stored too coarsely for their size: UTM coordinates or Unix times in single precision."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.files.captures.fields import Store
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site, Station
from tmirs_ros.model.types import Floats

# Steps that do no harm, and steps that leave nothing to work with.
_FINE_M, _HOPELESS_M = 1e-4, 1.0
_FINE_S, _HOPELESS_S = 1e-4, 0.01
_FINE_RAD = 1e-5
_STD_PER_STEP = 1.0 / math.sqrt(12.0)


def with_rounding_as_survey(site: Site, store: Store, note: Callable[[str], object]) -> Site:
    """`site` with the rounding of its stations' poses as the survey's deviations."""
    stations: list[Station] = []
    for device, group in (("tx", site.stations[:1]), ("rx", site.receivers)):
        step_m, precision = _rounding(_as_first_stored(store.read(f"{device}_position")))
        problem = f"{device}_position: {precision} precision rounds these coordinates to {step_m:.2g} m"
        remedy = "store them in double precision, or count them from a point on the site"
        if step_m > _HOPELESS_M:
            raise InputError(f"{problem}; {remedy}")
        if step_m > _FINE_M:
            note(f"{problem}, which widens the covariance; {remedy}")
            group = tuple(replace(station, position_std_m=_STD_PER_STEP * step_m) for station in group)
        quaternions = store.read(f"{device}_orientation")
        step, precision = _rounding(quaternions)
        if (step_rad := 2.0 * step / float(np.abs(quaternions).max())) > _FINE_RAD:
            note(f"{device}_orientation: {precision} precision widens the covariance")
            group = tuple(replace(station, aim_std_rad=_STD_PER_STEP * step_rad) for station in group)
        stations += group
    return replace(site, transmitter=stations[0], receivers=tuple(stations[1:]))


def doubts_about_stamps(stamps: Floats, stored: NDArray[Any]) -> Iterator[str]:
    """Raises `InputError` where the stamps are too coarse to say when a pose held."""
    step_s, precision = _rounding(stored)
    problem = (
        f"stamps: {precision} precision rounds these times to {step_s:.3g} s; "
        "store them in double precision, or count them from the start"
    )
    if step_s > _HOPELESS_S:
        raise InputError(problem)
    if step_s > _FINE_S:
        yield problem
    if repeats := len(stamps) - len(np.unique(stamps)):
        yield f"stamps: {repeats} of {len(stamps)} repeat another; were they rounded, as to single precision?"


def _rounding(stored: NDArray[Any]) -> tuple[float, str]:
    """The step between neighbouring numbers at the size of the largest, and the name of their precision."""
    if stored.dtype.kind != "f":
        return 0.0, "whole"
    return float(np.spacing(np.abs(stored).max())), {2: "half", 4: "single"}.get(stored.itemsize, "double")


def _as_first_stored(values: NDArray[Any]) -> NDArray[Any]:
    """Singles that were widened afterwards show by their odd last digits, which nobody types."""
    singles = values.astype(np.float32)
    were_widened = values.itemsize > 4 and (singles == values).all() and (values.round(3) != values).any()
    return singles if were_widened else values
