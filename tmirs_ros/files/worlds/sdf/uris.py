"""Where on this computer a URI of an SDF file leads. Nothing is downloaded."""

from __future__ import annotations

import os
import re
from pathlib import Path
from urllib.parse import unquote

from tmirs_ros.files.worlds.sdf.elements import Tag

_SEARCH_PATHS = ("GZ_SIM_RESOURCE_PATH", "IGN_GAZEBO_RESOURCE_PATH", "GAZEBO_MODEL_PATH", "SDF_PATH")
_FUEL_CACHES = {"GZ_FUEL_CACHE_PATH": "~/.gz/fuel", "IGN_FUEL_CACHE_PATH": "~/.ignition/fuel"}
_FUEL_HOSTS = ("fuel.gazebosim.org", "fuel.ignitionrobotics.org")  # one server under two names
_FUEL_URI = re.compile(
    r"https?://([^/]+)/(?:[\d.]+/)?([^/]+)/models/([^/]+)(?:/(\d+|tip))?(?:/files/(.+))?/*"
)


def find(asker: Tag, world: Path) -> Path | None:
    """The file or folder that the <uri> of `asker` names. `world` is the file that the scene names."""
    return next((path for path in _candidates(asker, world) if os.path.exists(path)), None)


def locate(asker: Tag, world: Path) -> Path:
    """As `find`, but raises an `InputError` that says where it looked."""
    uri = asker.text("uri")
    if not uri:
        raise asker.error(f"expected a <uri> in <{asker.kind}>")
    if (path := find(asker, world)) is not None:
        return path
    if uri.startswith(("http://", "https://")):
        raise asker.error(
            f"{uri} is not in the Fuel cache ({', '.join(map(str, _fuel_caches()))}), and nothing is "
            f"downloaded; open the world in Gazebo once, or run `gz fuel download -u '{uri}'`"
        )
    folders = ", ".join(map(str, _folders(asker, world)))
    raise asker.error(f"cannot find {uri}; looked in {folders}; add its folder to {_SEARCH_PATHS[0]}")


def _candidates(asker: Tag, world: Path) -> list[Path]:
    uri = asker.text("uri")
    if uri.startswith(("http://", "https://")):
        return _in_fuel_cache(uri)
    name = _relative(uri)
    return [folder / spelt for folder in _folders(asker, world) for spelt in (name, unquote(name)) if name]


def _relative(uri: str) -> str:
    return uri.rpartition("://")[2].lstrip("/")


def _folders(asker: Tag, world: Path) -> list[Path]:
    """Gazebo's, and then those near the files, which a launch file would have added."""
    uri, here, top = asker.text("uri"), *(Path(os.path.abspath(file)).parent for file in (asker.file, world))
    if uri.removeprefix("file://").startswith("/"):
        return [Path("/")]
    folders = [] if uri.startswith(("model://", "package://")) else [here]
    folders += [folder for name in _SEARCH_PATHS for folder in _listed(name)]
    folders += [above.parent for above in (here, *here.parents) if above.name == _relative(uri).split("/")[0]]
    folders += [here, here.parent, top, top / "models", top.parent, top.parent / "models"]
    if uri.startswith("package://"):
        folders += [prefix / "share" for prefix in _listed("AMENT_PREFIX_PATH")]
    return list(dict.fromkeys([*folders, Path(os.path.expanduser("~/.gazebo/models"))]))


def _listed(variable: str) -> list[Path]:
    return [Path(os.path.expanduser(name)) for name in os.environ.get(variable, "").split(os.pathsep) if name]


def _fuel_caches() -> list[Path]:
    return [Path(os.path.expanduser(os.environ.get(name) or usual)) for name, usual in _FUEL_CACHES.items()]


def _in_fuel_cache(uri: str) -> list[Path]:
    """The newest version first, unless the URI names one."""
    if (match := _FUEL_URI.fullmatch(uri)) is None:
        return []
    host, owner, name, version, file = match.groups()
    hosts = _FUEL_HOSTS if host in _FUEL_HOSTS else (host,)
    folders = _fuel_caches()
    for spellings in (hosts, [owner], ["models"], [name]):
        wanted = {unquote(spelling).lower() for spelling in spellings}
        folders = [
            sub for folder in folders for sub in folder.glob("*") if unquote(sub.name).lower() in wanted
        ]
    versions = [sub for folder in folders for sub in folder.glob("*") if sub.name.isdecimal()]
    versions.sort(key=lambda folder: -int(folder.name))
    return [folder / unquote(file or "") for folder in versions if version in (None, "tip", folder.name)]
