"""The messages that estimation hands on: link reports and the tracker's status."""

from __future__ import annotations

import math
from typing import cast, get_args

import numpy as np

from tmirs_ros.estimation.paths.link.errors import as_if_unweighted
from tmirs_ros.estimation.results import (
    DOPPLER_RATE,
    IRS_DRIFT,
    MAX_PATHS_PER_LINK,
    PATH_MISFITS,
    Link,
    LinkReport,
    LinkStatus,
    Paths,
    Track,
)
from tmirs_ros.messages.common import Make, Message, header_message, seconds_from_header
from tmirs_ros.messages.radio import receiver_index
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.geometry import DOPPLER, IRS, OBSERVABLES, RX, TX
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Floats

_SILENCES = ("no_signal", "bad_samples")


def report_message(make: Make, site: Site, report: LinkReport, receiver: int, stamp_ns: int) -> Message:
    """The part of `report` that concerns the site's receiver of that index."""
    paths = as_if_unweighted(site, report.plan, report.paths.select(report.paths.receiver == receiver))
    return make(
        "tmirs_ros/msg/LinkReport",
        header=header_message(make, stamp_ns),
        receiver=site.receivers[receiver].name,
        plan_id=int(report.plan.plan_id),
        paths=[
            _path_message(make, *path) for path in zip(paths.parameters, paths.snr, paths.misfit, strict=True)
        ],
        silence="" if len(paths) else report.silent.get(receiver, "no_signal"),
    )


def report_from_message(message: Message, site: Site, plan: BeamPlan) -> LinkReport:
    """One receiver's report; `plan` is the one that the message names."""
    index = receiver_index(site, message.receiver)
    stamp = seconds_from_header(message.header)
    if len(message.paths) > MAX_PATHS_PER_LINK:
        raise InputError(f"paths: expected at most {MAX_PATHS_PER_LINK}, got {len(message.paths)}")
    if not len(message.paths):
        if message.silence not in _SILENCES:
            raise InputError(f"silence: expected {' or '.join(_SILENCES)}, got {message.silence[:40]!r}")
        return LinkReport(stamp, plan, Paths(), {index: message.silence})
    if any(len(path.misfit) != PATH_MISFITS for path in message.paths):
        raise InputError(f"misfit: expected {PATH_MISFITS} numbers a path")
    parameters = np.array(
        [
            (*p.tx_frequency, *p.rx_frequency, *p.irs_frequency, p.doppler, p.doppler_rate, *p.irs_drift)
            for p in message.paths
        ]
    )
    snr = np.array([path.snr for path in message.paths], dtype=float)
    misfit = np.array([path.misfit for path in message.paths], dtype=float)
    finite = np.isfinite(parameters).all() and np.isfinite(snr).all() and np.isfinite(misfit).all()
    if not (finite and snr.min() > 0.0):
        raise InputError("paths: expected finite numbers and an SNR above 0")
    return LinkReport(stamp, plan, Paths(np.full(len(snr), index), parameters, snr, misfit))


def status_message(make: Make, header: Message, track: Track, plan: BeamPlan, latency_s: float) -> Message:
    """`plan` is the one that the track's sweep used."""
    return make(
        "tmirs_ros/msg/TrackerStatus",
        header=header,
        state=track.state,
        reason=search_problem(track),
        plan_id=int(plan.plan_id),
        sweep_duration=float(plan.duration_s),
        latency=latency_s,
        links=[_link_message(make, link) for link in track.links],
    )


def search_problem(track: Track) -> str:
    """Why a search found no pose; empty in any other state, where the fix may not have been solved."""
    return track.fix.status if track.state == "search" and track.fix.status != "ok" else ""


def link_from_message(message: Message) -> Link:
    if message.status not in get_args(LinkStatus):
        raise InputError(
            f"status: expected one of {', '.join(get_args(LinkStatus))}, got {message.status[:40]!r}"
        )
    status = cast(LinkStatus, message.status)
    if not message.heard:
        return Link(message.receiver, status)
    observables = (*message.tx_frequency, *message.rx_frequency, *message.irs_frequency, message.doppler)
    return Link(message.receiver, status, float(message.snr_db), np.array(observables))


def _path_message(make: Make, parameters: Floats, snr: float, misfit: Floats) -> Message:
    values = np.array(parameters, dtype=float)
    return make(
        "tmirs_ros/msg/LinkPath",
        tx_frequency=values[TX],
        rx_frequency=values[RX],
        irs_frequency=values[IRS],
        doppler=float(values[DOPPLER]),
        doppler_rate=float(values[DOPPLER_RATE]),
        irs_drift=values[IRS_DRIFT],
        snr=float(snr),
        misfit=np.array(misfit, dtype=float),
    )


def _link_message(make: Make, link: Link) -> Message:
    heard, snr_db, values = False, 0.0, np.zeros(OBSERVABLES)
    snr, observables = link.snr_db, link.observables
    if snr is not None and observables is not None and math.isfinite(snr + observables.sum()):
        heard, snr_db, values = True, float(snr), np.array(observables, dtype=float)
    return make(
        "tmirs_ros/msg/Link",
        receiver=link.name,
        status=link.status,
        heard=heard,
        snr_db=snr_db,
        tx_frequency=values[TX],
        rx_frequency=values[RX],
        irs_frequency=values[IRS],
        doppler=float(values[DOPPLER]),
    )
