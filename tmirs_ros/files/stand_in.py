"""A scene's site in place of the one that a recording holds: a better survey, or a calibration."""

from __future__ import annotations

from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site


def check_stand_in(site: Site, recorded: Site, by_name: bool) -> None:
    """Raise `InputError` unless `site` has the arrays and receivers that made the recording."""
    ours, theirs = ([station.name for station in each.receivers] for each in (site, recorded))
    if len(ours) != len(theirs) or (by_name and ours != theirs):
        wanted = (
            f"the receivers {', '.join(theirs)}, in this order" if by_name else f"{len(theirs)} receivers"
        )
        raise InputError(f"expected a scene with {wanted}, got {', '.join(ours)}")
    for key in ("tx_array", "rx_array", "irs_array"):
        shape, wanted_shape = (list(getattr(each, key).shape) for each in (site, recorded))
        if shape != wanted_shape:
            raise InputError(
                f"expected a scene whose {key} has the recorded shape {wanted_shape}, got {shape}"
            )
