"""What is known of real arrays and masts: the size of their errors, or a calibration's result."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.types import Complexes, Floats


@dataclass(frozen=True)
class ElementErrors:
    """Standard deviations that hold for each element of every array, independently.

    `pattern_std` is the RMS of the complex relative error that changes with direction, which no
    table of gains holds: 0.1 is like 4 degrees with 0.6 dB.
    """

    phase_std_deg: float = 0.0
    gain_std_db: float = 0.0
    pattern_std: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.phase_std_deg or self.gain_std_db or self.pattern_std)


@dataclass(frozen=True, eq=False)
class Calibration:
    """Each element's complex gain, and what remains unsure.

    An element applies its codeword's weight times its gain: `tx_gains` (N_t), `rx_gains` (K, N_r),
    `irs_gains` (M). `error_root` (6 (K + 1), R) times R independent unit normals is the error of all
    stations' poses, each as a `Pose.moved` step. `angle_bias_std` (K + 2) is what the gains leave in
    each spatial frequency of the transmitter, each receiver and the surface, in cycles per element.
    """

    tx_gains: Complexes
    rx_gains: Complexes
    irs_gains: Complexes
    error_root: Floats
    angle_bias_std: Floats

    def check(self, tx_size: int, rx_size: int, irs_size: int, receiver_count: int) -> None:
        """Raise `InputError` unless this is sound and fits arrays of so many elements."""
        for name, values, shape in (
            ("tx_gains", self.tx_gains, (tx_size,)),
            ("rx_gains", self.rx_gains, (receiver_count, rx_size)),
            ("irs_gains", self.irs_gains, (irs_size,)),
            ("error_root", self.error_root, (6 * (receiver_count + 1), *self.error_root.shape[-1:])),
            ("angle_bias_std", self.angle_bias_std, (receiver_count + 2,)),
        ):
            if values.shape != shape:
                raise InputError(f"calibration: {name}: expected shape {shape}, got {values.shape}")
            if not np.isfinite(values).all():
                raise InputError(f"calibration: {name}: expected finite numbers")
        if not all(gains.all() for gains in (self.tx_gains, self.rx_gains, self.irs_gains)):
            raise InputError("calibration: expected no gain of zero")
        if (self.angle_bias_std < 0.0).any():
            raise InputError("calibration: angle_bias_std: expected numbers of 0 or more")
