"""The messages that a radio deals in: the site, beam plans and sweeps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from tmirs_ros.messages.common import (
    Make,
    Message,
    complexes_from_field,
    header_message,
    interleave,
    point_message,
    pose_from_message,
    pose_message,
    seconds_from_header,
    vector_from_message,
)
from tmirs_ros.model.arrays import PlanarArray
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.geometry import OBSERVABLES
from tmirs_ros.model.limits import check_receiver_count, check_sweep_shape, computable
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Box, Site, Station
from tmirs_ros.model.sweep import SEARCH_PLAN_ID, BeamPlan, Sweep

_MAX_PHASE_BITS = 16
# A released message keeps its fields, so a site says this in the one that has no other use.
_CALIBRATION_FOLLOWS = "calibration"


@dataclass(frozen=True, eq=False)
class Installation:
    """What a `Site` message holds. `phase_bits` are the stations' and the surface's."""

    site: Site
    search_plan: BeamPlan
    phase_bits: tuple[int | None, int | None] = (None, None)

    @classmethod
    def from_scene(cls, scene: Scene) -> Installation:
        bits = (scene.sweep.station_phase_bits, scene.sweep.irs_phase_bits)
        return cls(scene.site, scene.search_plan, bits)


def needs_calibration_message(site: Site) -> bool:
    """Whether the site holds more than a `Site` message does."""
    return site.calibration is not None or bool(site.element_errors)


def announces_calibration(message: Message) -> bool:
    """Whether a `Calibration` message goes with this `Site` message."""
    return bool(message.search_plan.header.frame_id == _CALIBRATION_FOLLOWS)


def site_message(make: Make, installation: Installation, stamp_ns: int = 0, frame: str = "map") -> Message:
    site = installation.site
    station_bits, irs_bits = installation.phase_bits
    plan = plan_message(make, installation.search_plan, stamp_ns)
    plan.header.frame_id = _CALIBRATION_FOLLOWS if needs_calibration_message(site) else ""
    return make(
        "tmirs_ros/msg/Site",
        header=header_message(make, stamp_ns, frame),
        carrier_frequency=float(site.carrier_hz),
        transmitter=station_message(make, site.transmitter),
        receivers=[station_message(make, station) for station in site.receivers],
        tx_array=_array_message(make, site.tx_array),
        rx_array=_array_message(make, site.rx_array),
        irs_array=_array_message(make, site.irs_array),
        one_sided=bool(site.one_sided),
        region_min=point_message(make, site.region.low),
        region_max=point_message(make, site.region.high),
        mount=pose_message(make, site.mount),
        search_plan=plan,
        station_phase_bits=station_bits or 0,
        irs_phase_bits=irs_bits or 0,
    )


def installation_from_message(message: Message) -> Installation:
    check_receiver_count(len(message.receivers))
    site = Site(
        float(message.carrier_frequency),
        station_from_message(message.transmitter),
        tuple(station_from_message(station) for station in message.receivers),
        _array_from_message(message.tx_array),
        _array_from_message(message.rx_array),
        _array_from_message(message.irs_array),
        Box(vector_from_message(message.region_min), vector_from_message(message.region_max)),
        bool(message.one_sided),
        pose_from_message(message.mount),
    )
    if message.search_plan.plan_id != SEARCH_PLAN_ID:
        raise InputError(f"search_plan: expected plan_id 0, got {message.search_plan.plan_id}")
    bits = int(message.station_phase_bits), int(message.irs_phase_bits)
    if max(bits) > _MAX_PHASE_BITS:
        raise InputError(f"expected 0 to {_MAX_PHASE_BITS} phase bits, got {list(bits)}")
    return Installation(
        site, plan_from_message(message.search_plan, site), (bits[0] or None, bits[1] or None)
    )


def plan_message(make: Make, plan: BeamPlan, stamp_ns: int = 0) -> Message:
    irs_beams, tx_beams, rx_beams = plan.shape
    return make(
        "tmirs_ros/msg/BeamPlan",
        header=header_message(make, stamp_ns),
        plan_id=int(plan.plan_id),
        irs_beams=irs_beams,
        tx_beams=tx_beams,
        rx_beams=rx_beams,
        irs_codebook=interleave(plan.irs_codebook),
        tx_codebook=interleave(plan.tx_codebook),
        rx_codebook=interleave(plan.rx_codebook),
        symbol_period=float(plan.symbol_period_s),
        dwell=int(plan.dwell),
        steers_surface=bool(plan.steers_surface),
        expected=np.array(plan.expected if plan.is_steered else (), dtype=float).reshape(-1),
    )


def plan_from_message(message: Message, site: Site) -> BeamPlan:
    """The plan, checked against the site's arrays."""
    count = len(site.receivers)
    irs_beams, tx_beams, rx_beams = int(message.irs_beams), int(message.tx_beams), int(message.rx_beams)
    check_sweep_shape(irs_beams, tx_beams, rx_beams)
    if len(message.expected) not in (0, count * OBSERVABLES):
        raise InputError(
            f"expected: wanted none or {count} x {OBSERVABLES} numbers, got {len(message.expected)}"
        )
    tx = complexes_from_field("tx_codebook", message.tx_codebook, (tx_beams, site.tx_array.size))
    rx = complexes_from_field("rx_codebook", message.rx_codebook, (count, rx_beams, site.rx_array.size))
    irs = complexes_from_field("irs_codebook", message.irs_codebook, (irs_beams, site.irs_array.size))
    plan = BeamPlan(
        tx.astype(complex),
        rx.astype(complex),
        irs.astype(complex),
        computable(float(message.symbol_period)),
        int(message.dwell),
        int(message.plan_id),
        np.array(message.expected, dtype=float).reshape(count, -1) if len(message.expected) else None,
        bool(message.steers_surface),
    )
    plan.check(site)
    return plan


def sweep_messages(make: Make, site: Site, sweep: Sweep, stamp_ns: int) -> list[Message]:
    """One message for each of the sweep's receivers."""
    header = header_message(make, stamp_ns)
    return [
        make(
            "tmirs_ros/msg/Sweep",
            header=header,
            receiver=site.receivers[index].name,
            plan_id=int(sweep.plan.plan_id),
            samples=interleave(samples),
        )
        for index, samples in zip(sweep.receiver_indices, sweep.samples, strict=True)
    ]


def sweep_from_message(message: Message, site: Site, plan: BeamPlan) -> Sweep:
    """One receiver's sweep; `plan` is the one that the message names."""
    index = receiver_index(site, message.receiver)
    samples = complexes_from_field("samples", message.samples, plan.shape)
    return Sweep(seconds_from_header(message.header), plan, samples[None], (index,))


def join_sweeps(parts: list[Sweep]) -> Sweep:
    """One sweep, in the site's order, from those of different receivers under the same plan."""
    parts = sorted(parts, key=lambda part: part.receiver_indices)
    receivers = tuple(index for part in parts for index in part.receiver_indices)
    return Sweep(parts[0].stamp, parts[0].plan, np.concatenate([part.samples for part in parts]), receivers)


def receiver_index(site: Site, name: str) -> int:
    for index, station in enumerate(site.receivers):
        if station.name == name:
            return index
    known = ", ".join(station.name for station in site.receivers)
    raise InputError(f"expected one of the receivers {known}, got {name[:40]!r}")


def station_message(make: Make, station: Station) -> Message:
    return make(
        "tmirs_ros/msg/Station",
        name=station.name,
        pose=pose_message(make, station.pose),
        position_std=float(station.position_std_m),
        aim_std=float(station.aim_std_rad),
    )


def station_from_message(message: Message) -> Station:
    deviations = float(message.position_std), float(message.aim_std)
    if not (message.name and all(0.0 <= deviation < math.inf for deviation in deviations)):
        raise InputError(
            f"expected a station with a name and deviations of 0 or more, got {message.name[:40]!r} "
            f"with {list(deviations)}"
        )
    return Station(message.name, pose_from_message(message.pose), *deviations)


def _array_message(make: Make, array: PlanarArray) -> Message:
    rows, columns = map(int, array.shape)
    return make("tmirs_ros/msg/PlanarArray", rows=rows, columns=columns, spacing=float(array.spacing))


def _array_from_message(message: Message) -> PlanarArray:
    return PlanarArray((int(message.rows), int(message.columns)), computable(float(message.spacing)))
