"""The order in which weak links are searched: still before moving, and with what others have found."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import Findings, detect
from tmirs_ros.estimation.paths.link.samples import LinkSamples
from tmirs_ros.estimation.paths.search.factors import start_near
from tmirs_ros.estimation.paths.search.weak import start_weak
from tmirs_ros.model.geometry import TX
from tmirs_ros.model.site import Site


def add_weak(site: Site, links: LinkSamples, found: Findings, blind: Collection[int] | None) -> Findings:
    """`found`, with the paths of these `links`, which have none yet. `blind` is that of `measure_links`."""
    strong = len(found)
    found = _search_each(site, links, found, blind, moving=False)
    if len(found) == strong + len(links) or links.plan.duration_s == 0.0:
        return found
    # A lone faint path may be a moving one's chance likeness, and would send the others astray.
    if len(found) == 1 and found.paths.snr[0] < thresholds.MOVING_DETECTION_SNR + thresholds.CLEARLY_STRONGER:
        anew = _search_each(site, links, Findings(), blind, moving=True)
        return anew if len(anew) else found
    return _search_each(site, links, found, blind, moving=True)


def _search_each(
    site: Site, links: LinkSamples, found: Findings, blind: Collection[int] | None, moving: bool
) -> Findings:
    """Once one link has a path, the TX direction is known to all, and those passed get a second turn."""
    least_snr = thresholds.MOVING_DETECTION_SNR if moving else thresholds.DETECTION_SNR
    tried = set()
    for row, receiver in [*enumerate(links.receiver.tolist())] * 2:
        paths, attempt = found.paths, (row, len(found) > 0)
        allowed = len(found) > 0 or blind is None or receiver in blind
        if attempt in tried or receiver in paths.receiver or not allowed:
            continue
        tried.add(attempt)
        known_tx = paths.parameters[paths.snr.argmax(), TX] if len(paths) else None
        link = links.select(np.array([row]))
        found += _second_look(site, detect(site, link, start_weak(site, link, moving, known_tx), least_snr))
    return found


def _second_look(site: Site, first: Findings) -> Findings:
    """A third of a moving link's energy fits some wrong frequency of the surface by chance."""
    if not len(first) or first.fitted[0].plan.duration_s == 0.0:
        return first
    link, path = first.fitted[0], first.paths
    again = detect(
        site, link, start_near(site, link, path.parameters), path.snr[0] + thresholds.CLEARLY_STRONGER
    )
    return again if len(again) else first
