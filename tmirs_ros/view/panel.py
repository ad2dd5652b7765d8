"""The text beside the browser's picture, as HTML. Every word from outside is escaped by `_text`."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence

from tmirs_ros.view import shapes
from tmirs_ros.view.shapes import GREY, Colour, bytes_from_colour
from tmirs_ros.view.vehicle import ENDED, SILENT, STATE_COLOURS, VehiclePicture

# viser dims the panel when its server is gone. The last rules then hide what has stopped being true.
_STYLE = """<style>
.tmirs {padding: 0 .8em .6em; font-size: 13px; line-height: 1.45; overflow-wrap: anywhere}
.tmirs {pointer-events: auto; user-select: text}
.tmirs p {margin: .4em 0} .tmirs table {width: 100%; border-collapse: collapse; margin: .3em 0}
.tmirs td {padding: 0 .5em 0 0; vertical-align: top} .tmirs td:first-child {min-width: 4.5em}
.tmirs .state {padding: 0 .5em; border-radius: 3px; color: #000; font-weight: 600; white-space: nowrap}
.tmirs .notice {padding: .4em .6em; border-left: 3px solid #ffe633; background: #3a3a30; color: #fff}
.tmirs .key {display: inline-block; width: 1.4em; margin-right: .5em; vertical-align: middle}
.tmirs .offline, [style*="opacity: 0.5"] .tmirs .live {display: none}
[style*="opacity: 0.5"] .tmirs .offline {display: block}
[style*="opacity: 0.5"]:has(.tmirs) {opacity: 1 !important}
</style>"""
_OFFLINE = "The view has stopped. This picture is no longer live."
_STATES = {
    "search": "no pose; looking for one",
    "acquire": "a fix starts the track",
    "track": "links correct it",
    "coast": "no link; predicting",
    "lost": "given up; it searches anew",
}


def notice(pictures: Sequence[VehiclePicture], ending: str) -> str:
    """What has happened, unless the flight simply goes on."""
    if ending:
        return _block(f"<p class=notice>{'<br>'.join(map(_text, ending.splitlines()))}</p>")
    words = ""
    if not pictures:
        words = "Waiting for an estimator's site."
    elif all(picture.time_s is None for picture in pictures):
        words = "Waiting for the first sweep."
    elif all(picture.state == SILENT for picture in pictures):
        words = "The estimator has fallen silent: it has stopped, or it gets no sweeps."
    live = f"<p class='notice live'>{_text(words)}</p>" if words else ""
    return _block(f"{live}<p class='notice offline'>{_OFFLINE}</p>")


def readings(pictures: Sequence[VehiclePicture], followed: VehiclePicture | None) -> str:
    """A row for each vehicle of a fleet, and all about the one that is followed or alone."""
    parts = []
    if followed is not None and followed.pose is None:
        parts.append(f"<p>{_text(followed.name or 'The vehicle')} has no pose for the camera to follow.</p>")
    times = [picture.time_s for picture in pictures if picture.time_s is not None]
    if times:
        parts.append(f"<p>{max(times):.1f} s since the first sweep</p>")
    if len(pictures) > 1:
        parts.append(_fleet(pictures))
    if shown := pictures[0] if len(pictures) == 1 else followed:
        parts.append(_vehicle(shown))
    for picture in pictures:
        whose = f" for {picture.name}" if picture.name else ""
        parts += [f"<p><b>Hint{_text(whose)}:</b> {_text(hint)}</p>" for hint in picture.hints]
    has_ended = all(picture.state == ENDED for picture in pictures)
    return _block(f"<div class='{'' if has_ended else 'live'}'>{''.join(parts)}</div>")


def legend() -> str:
    keys = (
        (_key(shapes.GREEN), "Link in use, 50 dB of SNR"),
        (_key(shapes.ORANGE), "Link in use, 20 dB of SNR"),
        (_key(shapes.RED, "3px dashed"), "Blocked, dashed from the wall on"),
        (_key(shapes.MAGENTA), "Rejected: it disagrees"),
        (_key(GREY, "1px solid"), "Not heard, or not used"),
        (_key(shapes.WHITE), "The transmitter's hop"),
        (_key(shapes.BLUE), "Estimated path (the true one is faint)"),
        (_key(shapes.VIOLET, "10px solid"), "Claimed error, magnified"),
        (_key(shapes.SAND, "10px solid"), "Walls; the outer ones in outline"),
    )
    states = _table((_state(state), _text(meaning)) for state, meaning in _STATES.items())
    return _STYLE + _block("<br>".join(key + _text(meaning) for key, meaning in keys) + states)


def _fleet(pictures: Sequence[VehiclePicture]) -> str:
    has_truth = any(picture.true_error is not None for picture in pictures)
    rows = [["", "", "Claimed error", "True error" if has_truth else ""]]
    for picture in pictures:
        errors = (picture.claimed_error, picture.true_error)
        cells = ("" if error is None else f"{100.0 * error[0]:.1f} cm" for error in errors)
        rows.append([_key(picture.colour, "10px solid") + _text(picture.name), _state(picture.state), *cells])
    return _table(rows)


def _vehicle(picture: VehiclePicture) -> str:
    rows = [(_text(picture.name or "State"), f"{_state(picture.state)} {_text(picture.reason)}")]
    if picture.pose is not None:
        position = ", ".join(f"{value:.2f}" for value in picture.pose.position.round(2) + 0.0)
        rows.append(("Last position" if picture.state == ENDED else "Position", f"{position} m"))
    for label, error in (("Claimed error", picture.claimed_error), ("True error", picture.true_error)):
        if error is not None:
            rows.append((label, f"{100.0 * error[0]:.1f} cm, {math.degrees(error[1]):.2f}°"))
    if picture.claimed_error is not None:
        rows.append(("Ellipsoid", f"{picture.magnification} times its size"))
    for station, hop in zip(picture.site.stations, picture.hops(), strict=True):
        if hop.words:
            rows.append((_text(station.name), _key(hop.colour) + _text(hop.words)))
    return _table(rows)


def _state(state: str) -> str:
    return (
        f"<span class=state style='background: {_css(STATE_COLOURS.get(state, GREY))}'>{_text(state)}</span>"
    )


def _key(colour: Colour, line: str = "3px solid") -> str:
    return f"<span class=key style='border-top: {line} {_css(colour)}'></span>"


def _table(rows: Iterable[Sequence[str]]) -> str:
    return f"<table>{''.join('<tr><td>' + '</td><td>'.join(row) + '</td></tr>' for row in rows)}</table>"


def _block(content: str) -> str:
    return f"<div class=tmirs>{content}</div>"


def _css(colour: Colour) -> str:
    return f"rgb{bytes_from_colour(colour)}"


def _text(words: str) -> str:
    return html.escape(words)
