"""The keys of a capture, each checked against its header before it is read."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tmirs_ros.files.scenes.ranges import RANGES, Range
from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import check_receiver_count, check_sweep_shape, computable
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Box, Site, Station
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats

FORMAT_VERSION = 1
MAX_FRAMES = 10_000_000
KEYS = (
    *("format_version", "carrier_hz", "symbol_period_s", "stamps", "samples"),
    *(f"{device}_{part}" for device in ("tx", "rx") for part in ("position", "orientation")),
    *(f"{device}_{part}" for device in ("tx", "rx", "irs") for part in ("shape", "spacing", "codebook")),
    *("region_min", "region_max", "one_sided"),
)


class Store(Protocol):
    """Named arrays of numbers whose shapes are known without reading them."""

    keys: list[str]

    def shape(self, key: str) -> tuple[int, ...]: ...

    def read(self, key: str) -> NDArray[Any]: ...

    def is_complex(self, key: str) -> bool: ...

    def frames(self, key: str, shape: tuple[int, ...]) -> Iterator[NDArray[Any]]: ...


class CaptureFields:
    """Axes of length one may be added or left out anywhere, as MATLAB does."""

    def __init__(self, store: Store) -> None:
        self._store = store
        # The version comes first: a newer file may have other keys.
        self._require("format_version")
        version = float(self._numbers("format_version", (), Range(0, 1e6)))
        if version != FORMAT_VERSION:
            raise InputError(f"format_version: expected {FORMAT_VERSION}, got {version:g}")
        for key in KEYS:
            self._require(key)

    def site(self) -> Site:
        count = self._rows("rx_position", "(K, 3)", (), 3)
        with errors_about("rx_position"):
            check_receiver_count(count)
        low, high = (self._numbers(f"region_{end}", (3,), RANGES[end]) for end in ("min", "max"))
        with errors_about("region_min and region_max"):
            region = Box(low, high)
        return Site(
            carrier_hz=self._number("carrier_hz", RANGES["carrier_hz"]),
            transmitter=Station("tx", self._poses("tx", ())[0]),
            receivers=tuple(Station(f"rx{n}", pose) for n, pose in enumerate(self._poses("rx", (count,)), 1)),
            tx_array=self._array("tx"),
            rx_array=self._array("rx"),
            irs_array=self._array("irs"),
            region=region,
            one_sided=bool(self._whole_numbers("one_sided", (), Range(0, 1))),
        )

    def plan(self, site: Site) -> BeamPlan:
        layouts = {
            "irs_codebook": ((), site.irs_array.size),
            "tx_codebook": ((), site.tx_array.size),
            "rx_codebook": ((len(site.receivers),), site.rx_array.size),
        }
        shapes = {}
        for key, (leading, size) in layouts.items():
            wanted = ", ".join(str(side) for side in (*leading, "codewords", size))
            shapes[key] = (*leading, self._rows(key, f"({wanted})", leading, size), size)
        with errors_about(", ".join(shapes)):
            check_sweep_shape(*(shape[-2] for shape in shapes.values()))
        irs, tx, rx = (
            np.ascontiguousarray(self._store.read(key).reshape(shape), complex)
            for key, shape in shapes.items()
        )
        plan = BeamPlan(tx, rx, irs, self._number("symbol_period_s", RANGES["symbol_period_s"]))
        plan.check(site)
        return plan

    def stamps(self, site: Site, plan: BeamPlan) -> Floats:
        """The stamps, once the samples are known to match them, the site and the plan."""
        count = self._rows("stamps", "(T,)", (), 1)
        if not 1 <= count <= MAX_FRAMES:
            raise InputError(f"stamps: expected 1 to {MAX_FRAMES} frames, got {count}")
        shape = (count, len(site.receivers), *plan.shape)
        self._expect_shape("samples", shape, f"(T, K, D_irs, D_tx, D_rx) = {shape}")
        if not self._store.is_complex("samples"):
            raise InputError("samples: expected complex numbers, got real ones")
        return self._numbers("stamps", (count,), Range(-1e11, 1e11))

    def _require(self, key: str) -> None:
        if key not in self._store.keys:
            unknown = {name.lower(): name for name in self._store.keys if name not in KEYS}
            near = difflib.get_close_matches(key, unknown, n=1)
            hint = f"; is {quoted(unknown[near[0]])} a misspelling of it?" if near else ""
            raise InputError(f"expected the key {key!r}{hint}")

    def _poses(self, device: str, leading: tuple[int, ...]) -> list[Pose]:
        positions = self._numbers(f"{device}_position", (*leading, 3), RANGES["position"]).reshape(-1, 3)
        quaternions = self._numbers(f"{device}_orientation", (*leading, 4), RANGES["orientation"])
        with errors_about(f"{device}_orientation"):
            return list(map(Pose.from_quaternion, positions, quaternions.reshape(-1, 4)))

    def _array(self, device: str) -> PlanarArray:
        rows, columns = self._whole_numbers(f"{device}_shape", (2,), RANGES["shape"]).tolist()
        spacing = self._number(f"{device}_spacing", RANGES["spacing"])
        with errors_about(f"{device}_shape"):
            return PlanarArray((rows, columns), spacing)

    def _rows(self, key: str, wanted: str, leading: tuple[int, ...], columns: int) -> int:
        """The one unknown side of an array of shape (*leading, rows, columns)."""
        rows = math.prod(self._store.shape(key)) // (math.prod(leading) * columns)
        self._expect_shape(key, (*leading, rows, columns), wanted)
        return rows

    def _expect_shape(self, key: str, shape: tuple[int, ...], wanted: str) -> None:
        stored = self._store.shape(key)
        if [side for side in stored if side != 1] != [side for side in shape if side != 1]:
            raise InputError(f"{key}: expected shape {wanted}, got {stored}")

    def _number(self, key: str, allowed: Range) -> float:
        return computable(float(self._numbers(key, (), allowed)))

    def _numbers(self, key: str, shape: tuple[int, ...], allowed: Range) -> Floats:
        self._expect_shape(key, shape, str(shape) if shape else "(), a single number")
        values = self._store.read(key).reshape(shape)
        if np.iscomplexobj(values):
            raise InputError(f"{key}: expected real numbers, got complex ones")
        values = values.astype(float, order="C")
        for extreme in (float(values.min()), float(values.max())):
            if extreme not in allowed:
                raise InputError(
                    f"{key}: expected {'numbers' if shape else 'a number'} {allowed}, got {extreme:g}"
                )
        return values

    def _whole_numbers(self, key: str, shape: tuple[int, ...], allowed: Range) -> NDArray[Any]:
        values = self._numbers(key, shape, allowed)
        if (values % 1.0).any():
            raise InputError(f"{key}: expected whole numbers, got {values.tolist()}")
        return values.astype(int)
