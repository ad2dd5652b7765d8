"""What the tests of a world's files share."""

import numpy as np
import pytest

from tmirs_ros.api import InputError, load_scene
from tmirs_ros.files.worlds.world_file import read_world_file
from tmirs_ros.model.world import WorldFile

SITE = load_scene("hall").site


def read(path, site=SITE, **keys):
    return read_world_file(WorldFile(str(path), "metal", **keys), site)


def refusal(path, **keys):
    with pytest.raises(InputError) as caught:
        read(path, **keys)
    message = str(caught.value)
    assert message.startswith(f"{path}: ") and "\n" not in message
    return message.removeprefix(f"{path}: ")


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_spans(solids, low, high):
    np.testing.assert_allclose([solids.extent.low, solids.extent.high], [low, high], rtol=0, atol=1e-5)


def holders(solids, points):
    """How many boxes hold each point."""
    local = np.einsum("pbi,bij->pbj", np.asarray(points)[:, None] - solids.centres, solids.rotations)
    return (np.abs(local) < solids.half_sizes).all(-1).sum(1)


def area(mesh):
    first, second, third = mesh.vertices[mesh.triangles.T]
    return np.linalg.norm(np.cross(second - first, third - first), axis=1).sum() / 2
