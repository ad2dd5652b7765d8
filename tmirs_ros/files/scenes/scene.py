"""Scene files: the shipped ones by name, and users' own."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import TypeVar, get_type_hints

import yaml

from tmirs_ros.files.output import write_text
from tmirs_ros.files.scenes.ranges import FORMAT_VERSION, LONGEST_LISTS, MAX_SCENE_BYTES, Range
from tmirs_ros.files.scenes.settings import plain_settings, read_settings
from tmirs_ros.files.scenes.site import plain_site, read_site
from tmirs_ros.files.scenes.vehicles import plain_vehicle, with_vehicles
from tmirs_ros.files.scenes.world import OneLine, plain_world, read_world
from tmirs_ros.files.scenes.yaml_entry import Entry
from tmirs_ros.files.text import errors_about, quoted, read_text, suggestion
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import FlightSettings, Scene, Vehicle
from tmirs_ros.model.world import World

BUILT_IN_TRAJECTORIES = ("hover", "figure_eight", "ground_loop", "waypoints")

_SHIPPED = Path(__file__).parents[2] / "scenes"
_SETTINGS = {key: get_type_hints(Scene)[key] for key in ("sweep", "tracking", "channel", "flight")}
_Flier = TypeVar("_Flier", Scene, Vehicle)


def shipped_scenes() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def scene_path(name_or_path: str | Path) -> Path:
    """The file that `load_scene` reads. A shipped name wins over a file of that name; write `./uav`."""
    if name_or_path in shipped_scenes():
        return _SHIPPED / f"{name_or_path}.yaml"
    path = Path(os.path.expanduser(name_or_path))
    if not os.path.exists(path):
        hint = suggestion(str(name_or_path), shipped_scenes())
        raise InputError(f"{name_or_path}: no such scene file or shipped scene; {hint}")
    return path


def load_scene(name_or_path: str | Path) -> Scene:
    """A shipped scene or a YAML file. Raises `InputError`, naming the file, the line and the key."""
    path = scene_path(name_or_path)
    with errors_about(path):
        return _read_scene(read_text(path, MAX_SCENE_BYTES), path.stem, path.absolute().parent)


def scene_from_text(text: str, source: str = "scene") -> Scene:
    """The scene in YAML `text`; errors name `source`. Paths of files stay as they are written."""
    with errors_about(source):
        if len(text) > MAX_SCENE_BYTES:
            raise InputError(f"expected a text of at most {MAX_SCENE_BYTES >> 20} MB")
        return _read_scene(text, source, None)


def text_from_scene(scene: Scene) -> str:
    """YAML that states every value, defaults too."""
    groups = {
        "format_version": FORMAT_VERSION,
        "name": scene.name,
        "site": plain_site(scene.site),
        **{key: plain_settings(getattr(scene, key)) for key in _SETTINGS},
        **({} if scene.world.is_empty else {"world": plain_world(scene.world)}),
        **({"vehicles": [plain_vehicle(vehicle) for vehicle in scene.vehicles]} if scene.vehicles else {}),
    }
    return "".join(_dumped({key: group}, 1000 if key == "world" else 120) for key, group in groups.items())


def as_saved(scene: Scene) -> Scene:
    """With its site rounded as a file holds it, so that the saved scene repeats a flight exactly."""
    text = text_from_scene(replace(scene, world=World()))
    return replace(scene, site=scene_from_text(text, scene.name).site)


def save_scene(scene: Scene, path: str | Path) -> None:
    """Write a file that `load_scene` reads back as `scene`, or raise `InputError` and write nothing."""
    folder = Path(path).absolute().parent
    vehicles = tuple(_seen_from(folder, vehicle) for vehicle in scene.vehicles)
    files = tuple(replace(file, path=_path_from(folder, file.path)) for file in scene.world.files)
    world = replace(scene.world, files=files)
    text = text_from_scene(replace(_seen_from(folder, scene), vehicles=vehicles, world=world))
    scene_from_text(text, f"{path} (not written)")
    write_text(path, text)


class _SceneDumper(yaml.SafeDumper):
    """Writes a list of numbers or a box on one line, and everything else a key to a line."""

    def represent_list(self, data: list[object]) -> yaml.SequenceNode:  # type: ignore[override]
        flat = not any(isinstance(item, list | dict) for item in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=flat)

    def represent_one_line(self, data: OneLine) -> yaml.MappingNode:
        return self.represent_mapping("tag:yaml.org,2002:map", data, flow_style=True)


_SceneDumper.add_representer(list, _SceneDumper.represent_list)
_SceneDumper.add_representer(OneLine, _SceneDumper.represent_one_line)


def _dumped(groups: dict[str, object], width: int) -> str:
    return yaml.dump(groups, Dumper=_SceneDumper, sort_keys=False, allow_unicode=True, width=width)


def _read_scene(text: str, default_name: str, folder: Path | None) -> Scene:
    root = Entry.parse(text)
    # The version comes first: a newer file's unknown keys are not the user's mistake.
    version = root.find("format_version")
    if version is not None and version.integer(Range(1, 1e6)) > FORMAT_VERSION:
        raise version.mismatch(f"{FORMAT_VERSION}, the newest that this release reads")
    known = ("format_version", "name", "site", *_SETTINGS, "world", "vehicles")
    keys = root.group(known, ("format_version", "site"))
    scene = Scene(
        keys["name"].text() if "name" in keys else default_name,
        read_site(keys["site"]),
        **{key: read_settings(kind, keys[key]) for key, kind in _SETTINGS.items() if key in keys},
    )
    if "world" in keys:
        scene = replace(scene, world=read_world(keys["world"], scene.site, folder))
    if "channel" in keys:
        _check_channel(scene, keys["channel"])
    scene = _located(scene, root, folder)
    if "vehicles" not in keys:
        return scene
    scene = with_vehicles(scene, keys["vehicles"])
    vehicles = []
    for vehicle, entry in zip(scene.vehicles, keys["vehicles"].items(0, len(scene.vehicles)), strict=True):
        _check_blockages(scene, entry.find("blockages"))
        vehicles.append(_located(vehicle, entry, folder))
    return replace(scene, vehicles=tuple(vehicles))


def _check_channel(scene: Scene, channel: Entry) -> None:
    count = len(scene.site.receivers)
    offsets = channel.find("frequency_offsets_hz")
    if offsets is not None and len(scene.channel.frequency_offsets_hz) not in (0, count):
        raise offsets.mismatch(f"an empty list, or one offset for each of the {count} receivers (their CFOs)")
    _check_blockages(scene, channel.find("blockages"))


def _check_blockages(scene: Scene, blockages: Entry | None) -> None:
    for blockage in blockages.items(0, LONGEST_LISTS["blockages"]) if blockages else ():
        named = blockage.find("stations")
        for name in named.items(0, len(scene.site.stations)) if named else ():
            name.choice([station.name for station in scene.site.stations])


def _located(flier: _Flier, entry: Entry, folder: Path | None) -> _Flier:
    flight = entry.find("flight")
    trajectory = flight.find("trajectory") if flight else None
    return flier if trajectory is None else _with_trajectory(flier, _locate(flier.flight, trajectory, folder))


def _locate(flight: FlightSettings, trajectory: Entry, folder: Path | None) -> str:
    """A built-in trajectory's name, or a file's path from `folder` on."""
    name = flight.trajectory
    if name == "waypoints" and not flight.waypoints:
        raise trajectory.error("expected flight.waypoints to list the points to visit")
    if name in BUILT_IN_TRAJECTORIES:
        return name
    path = name if folder is None else str(folder / os.path.expanduser(name))
    # A file may be absent, as on a host that only estimates; a bare word is a misspelt name.
    if "." not in name and "/" not in name and not os.path.exists(path):
        raise trajectory.error(
            f"unknown trajectory {quoted(name)}; {suggestion(name, BUILT_IN_TRAJECTORIES)}"
        )
    return path


def _seen_from(folder: Path, flier: _Flier) -> _Flier:
    """With a recording's path as a scene file in `folder` writes it."""
    if flier.flight.trajectory in BUILT_IN_TRAJECTORIES:
        return flier
    return _with_trajectory(flier, _path_from(folder, flier.flight.trajectory))


def _path_from(folder: Path, name: str) -> str:
    path = Path(name).absolute()
    return f"./{path.relative_to(folder)}" if path.is_relative_to(folder) else str(path)


def _with_trajectory(flier: _Flier, trajectory: str) -> _Flier:
    return replace(flier, flight=replace(flier.flight, trajectory=trajectory))
