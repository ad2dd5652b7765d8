"""The beams of a sweep, and the samples they gave."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache

import numpy as np

from tmirs_ros.model.calibration import Calibration
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.limits import check_sweep_shape
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Complexes, Floats

SEARCH_PLAN_ID = 0


def sweep_times(shape: tuple[int, int, int], sample_period_s: float) -> tuple[Floats, Floats, Floats]:
    """Seconds from a sweep's middle along each axis; a sample's time is the sum of its three."""
    slices, rows, columns = shape

    def centred(count: int, stride: int) -> Floats:
        return (np.arange(count) - (count - 1) / 2.0) * (stride * sample_period_s)

    return centred(slices, rows * columns), centred(rows, columns), centred(columns, 1)


@dataclass(frozen=True, eq=False)
class BeamPlan:
    """The weights that every device applies during one sweep.

    Codebooks are (D_tx, N_t), (K, D_rx, N_r) and (D_irs, M). Each sample averages `dwell` symbols;
    a `symbol_period_s` of 0 freezes the target. A steered plan carries the observables (K, 7) that
    it was aimed at as `expected`, because a few narrow beams cannot tell one lobe from the next.
    `steers_surface` says that the surface's codewords have to be sent to the vehicle.
    """

    tx_codebook: Complexes
    rx_codebook: Complexes
    irs_codebook: Complexes
    symbol_period_s: float
    dwell: int = 1
    plan_id: int = SEARCH_PLAN_ID
    expected: Floats | None = None
    steers_surface: bool = False

    @property
    def is_steered(self) -> bool:
        """Whether the beams are aimed at a predicted pose. Otherwise this is a search."""
        return self.expected is not None

    @cached_property
    def shape(self) -> tuple[int, int, int]:
        """(D_irs, D_tx, D_rx): one receiver's samples, slowest axis first."""
        return len(self.irs_codebook), len(self.tx_codebook), self.rx_codebook.shape[1]

    @property
    def sample_period_s(self) -> float:
        return self.symbol_period_s * self.dwell

    @cached_property
    def duration_s(self) -> float:
        return math.prod(self.shape) * self.sample_period_s

    @cached_property
    def times(self) -> tuple[Floats, Floats, Floats]:
        return sweep_times(self.shape, self.sample_period_s)

    def check(self, site: Site) -> None:
        """Raise `InputError` unless the plan is sound and fits the site's arrays."""
        count = len(site.receivers)
        for name, codebook, leading, size in (
            ("tx_codebook", self.tx_codebook, (), site.tx_array.size),
            ("rx_codebook", self.rx_codebook, (count,), site.rx_array.size),
            ("irs_codebook", self.irs_codebook, (), site.irs_array.size),
        ):
            if codebook.ndim < 2 or codebook.shape[:-2] != leading or codebook.shape[-1] != size:
                wanted = ", ".join(str(side) for side in (*leading, "D", size))
                raise InputError(f"{name}: expected shape ({wanted}), got {codebook.shape}")
            if not (np.isfinite(codebook).all() and codebook.any((-2, -1)).all()):
                raise InputError(f"{name}: expected finite weights that are not all zero")
        check_sweep_shape(*self.shape)
        if not (0.0 <= self.symbol_period_s < math.inf and self.dwell >= 1):
            raise InputError(
                "expected a symbol period of 0 or more and a dwell of 1 or more, "
                f"got {self.symbol_period_s} and {self.dwell}"
            )
        if self.expected is not None and (
            self.expected.shape != (count, OBSERVABLES) or not np.isfinite(self.expected).all()
        ):
            raise InputError(f"expected: wanted {count} x {OBSERVABLES} finite numbers")


class _AppliedPlan(BeamPlan):
    """Its codebooks hold the elements' gains already."""


def applied_plan(site: Site, plan: BeamPlan) -> BeamPlan:
    """The plan as the arrays really apply it: each weight times its element's gain.

    Without a calibration, or applied a second time, it is `plan` itself.
    """
    if site.calibration is None or isinstance(plan, _AppliedPlan):
        return plan
    return _with_gains(site.calibration, plan)


@lru_cache(maxsize=16)
def _with_gains(calibration: Calibration, plan: BeamPlan) -> BeamPlan:
    values = {field.name: getattr(plan, field.name) for field in fields(plan)}
    values["tx_codebook"] = plan.tx_codebook * calibration.tx_gains
    values["rx_codebook"] = plan.rx_codebook * calibration.rx_gains[:, None]
    values["irs_codebook"] = plan.irs_codebook * calibration.irs_gains
    return _AppliedPlan(**values)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Samples (L, D_irs, D_tx, D_rx) of one sweep whose middle is at `stamp` seconds.

    `receivers` gives each row's index in the site; None means all of them, in order.
    """

    stamp: float
    plan: BeamPlan
    samples: Complexes
    receivers: tuple[int, ...] | None = None

    def __post_init__(self) -> None:
        indices = self.receiver_indices
        known = range(len(self.plan.rx_codebook))
        if len(set(indices)) < len(indices) or not all(index in known for index in indices):
            raise InputError(f"expected different receivers from 0 to {known[-1]}, got {list(indices)}")
        wanted = (len(indices), *self.plan.shape)
        if self.samples.shape != wanted:
            raise InputError(f"expected samples of shape {wanted}, got {self.samples.shape}")
        if not math.isfinite(self.stamp):
            raise InputError(f"expected a finite stamp, got {self.stamp}")

    @property
    def receiver_indices(self) -> tuple[int, ...]:
        return tuple(range(len(self.plan.rx_codebook))) if self.receivers is None else self.receivers
