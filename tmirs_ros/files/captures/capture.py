"""Capture files, version 1: sweeps together with the site and the codebooks that explain them."""

from __future__ import annotations

import logging
import os
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike

from tmirs_ros.files.captures.fields import FORMAT_VERSION, KEYS, CaptureFields, Store
from tmirs_ros.files.captures.mat_store import MatStore
from tmirs_ros.files.captures.npz_store import NpzStore
from tmirs_ros.files.captures.precision import doubts_about_stamps, with_rounding_as_survey
from tmirs_ros.files.output import replacing
from tmirs_ros.files.stand_in import check_stand_in
from tmirs_ros.files.text import errors_about, quoted
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.model.types import Complexes, Floats

_LOG = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Capture:
    """Iterating reads one `Sweep` at a time. A stored site has no mount, so poses are the surface's own."""

    path: Path
    site: Site
    plan: BeamPlan
    stamps: Floats
    _store: Store

    def __len__(self) -> int:
        return len(self.stamps)

    def __iter__(self) -> Iterator[Sweep]:
        shape = (len(self), len(self.site.receivers), *self.plan.shape)
        with errors_about(self.path):
            for stamp, samples in zip(self.stamps, self._store.frames("samples", shape), strict=True):
                yield Sweep(float(stamp), self.plan, samples)


def open_capture(path: str | Path, stand_in: Site | None = None) -> Capture:
    """A .npz or .mat capture, with all but its samples read and checked. Raises `InputError`.

    `stand_in` replaces its site; the receivers correspond in their order.
    """
    path = Path(os.path.expanduser(path))
    with errors_about(path):
        store = _open_store(path)
        fields = CaptureFields(store)
        site = fields.site()
        plan = fields.plan(site)
        stamps = fields.stamps(site, plan)
        notes = [*doubts_about_stamps(stamps, store.read("stamps"))]
        if stand_in is None:
            site = with_rounding_as_survey(site, store, notes.append)
        else:
            check_stand_in(stand_in, site, by_name=False)
            site = stand_in
    for note in notes:
        _LOG.warning("%s: %s", path, note)
    if unknown := [quoted(key) for key in store.keys if key not in KEYS]:
        _LOG.warning("%s: ignored the unknown keys %s", path, ", ".join(unknown[:8]))
    return Capture(path, site, plan, stamps, store)


def write_capture(
    path: str | Path,
    site: Site,
    plan: BeamPlan,
    stamps: ArrayLike,
    frames: Iterable[Complexes],
    compress: bool = False,
) -> None:
    """Write a .npz capture from one frame (K, D_irs, D_tx, D_rx) for each stamp, taken one at a time.

    Samples are stored in single precision. On any error an older file at `path` stays as it was.
    """
    plan.check(site)
    if plan.is_steered:
        raise InputError("expected a search plan; a capture cannot hold steered sweeps")
    stamps = np.asarray(stamps, dtype=float)
    if stamps.ndim != 1 or not len(stamps) or not np.isfinite(stamps).all():
        raise InputError("stamps: expected one or more finite times")
    shape = (len(stamps), len(site.receivers), *plan.shape)
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", method) as archive:
        for key, value in _description(site, plan, stamps).items():
            with archive.open(f"{key}.npy", "w") as stream:
                npy.write_array(stream, np.asarray(value), allow_pickle=False)
        with archive.open("samples.npy", "w", force_zip64=True) as stream:
            npy.write_array_header_1_0(stream, {"descr": "<c8", "fortran_order": False, "shape": shape})
            for frame in _checked(frames, shape):
                stream.write(np.ascontiguousarray(frame, dtype="<c8").tobytes())


def _open_store(path: Path) -> Store:
    with path.open("rb") as stream:
        start = stream.read(6)
    if start.startswith(b"PK"):
        return NpzStore(path)
    if start == b"MATLAB" or path.suffix.lower() == ".mat":
        return MatStore(path)
    got = {b"": "an empty file", npy.MAGIC_PREFIX: "a single .npy array"}.get(start, "another kind of file")
    raise InputError(f"expected a .npz or .mat capture, got {got}")


def _checked(frames: Iterable[Complexes], shape: tuple[int, ...]) -> Iterator[Complexes]:
    count = 0
    for count, frame in enumerate(frames, 1):
        if count > shape[0]:
            break
        if frame.shape != shape[1:]:
            raise InputError(f"samples: expected frames of shape {shape[1:]}, got {frame.shape}")
        yield frame
    if count != shape[0]:
        raise InputError(f"samples: expected {shape[0]} frames, got {count if count < shape[0] else 'more'}")


def _description(site: Site, plan: BeamPlan, stamps: Floats) -> dict[str, Any]:
    arrays = {"tx": site.tx_array, "rx": site.rx_array, "irs": site.irs_array}
    return {
        "format_version": FORMAT_VERSION,
        "carrier_hz": float(site.carrier_hz),
        "symbol_period_s": float(plan.sample_period_s),
        "stamps": stamps,
        "tx_position": site.station_positions[0],
        "tx_orientation": site.transmitter.pose.quaternion,
        "rx_position": site.station_positions[1:],
        "rx_orientation": [station.pose.quaternion for station in site.receivers],
        **{f"{device}_shape": array.shape for device, array in arrays.items()},
        **{f"{device}_spacing": float(array.spacing) for device, array in arrays.items()},
        **{f"{device}_codebook": getattr(plan, f"{device}_codebook") for device in arrays},
        "region_min": site.region.low,
        "region_max": site.region.high,
        "one_sided": bool(site.one_sided),
    }
