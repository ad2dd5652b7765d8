"""The order in which weak links are searched: still before moving, and with what others have found."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from tmirs_ros.estimation.paths import thresholds
from tmirs_ros.estimation.paths.detection import detect
from tmirs_ros.estimation.paths.factor_search import start_near
from tmirs_ros.estimation.paths.link_samples import LinkSamples
from tmirs_ros.estimation.paths.weak_search import start_weak
from tmirs_ros.estimation.results import Paths
from tmirs_ros.model.geometry import TX
from tmirs_ros.model.site import Site


def add_weak(site: Site, links: LinkSamples, paths: Paths, blind: Collection[int] | None) -> Paths:
    """`paths`, with those of the links that have none yet. `blind` is that of `measure_links`."""
    paths = _search_each(site, links, paths, blind, moving=False)
    if len(paths) == len(links) or links.plan.duration_s == 0.0:
        return paths
    # A lone faint path may be a moving one's chance likeness, and would send the others astray.
    if len(paths) == 1 and paths.snr[0] < thresholds.MOVING_DETECTION_SNR + thresholds.CLEARLY_STRONGER:
        anew = _search_each(site, links, Paths(), blind, moving=True)
        return anew if len(anew) else paths
    return _search_each(site, links, paths, blind, moving=True)


def _search_each(
    site: Site, links: LinkSamples, paths: Paths, blind: Collection[int] | None, moving: bool
) -> Paths:
    """Once one link has a path, the TX direction is known to all, and those passed get a second turn."""
    threshold = thresholds.MOVING_DETECTION_SNR if moving else thresholds.DETECTION_SNR
    tried = set()
    for row, receiver in [*enumerate(links.receiver.tolist())] * 2:
        if len(paths) == len(links):
            break
        attempt = (row, len(paths) > 0)
        allowed = len(paths) > 0 or blind is None or receiver in blind
        if attempt in tried or receiver in paths.receiver or not allowed:
            continue
        tried.add(attempt)
        known_tx = paths.parameters[paths.snr.argmax(), TX] if len(paths) else None
        link = links.select(np.array([row]))
        found = detect(site, link, start_weak(site, link, moving, known_tx), threshold)
        paths = Paths.join([paths, _second_look(site, link, found)])
    return paths


def _second_look(site: Site, link: LinkSamples, found: Paths) -> Paths:
    """A third of a moving link's energy fits some wrong frequency of the surface by chance."""
    if not len(found) or link.plan.duration_s == 0.0:
        return found
    again = detect(
        site, link, start_near(site, link, found.parameters), found.snr[0] + thresholds.CLEARLY_STRONGER
    )
    return again if len(again) else found
