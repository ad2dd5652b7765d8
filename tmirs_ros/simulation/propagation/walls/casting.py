"""A world at one frequency, made ready for rays."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.types import Floats
from tmirs_ros.model.world import Solids, World
from tmirs_ros.simulation.propagation.walls.boxes import BoxCaster
from tmirs_ros.simulation.propagation.walls.bundles import Bundles, Zone
from tmirs_ros.simulation.propagation.walls.materials import Slabs
from tmirs_ros.simulation.propagation.walls.meshes import MeshCaster


class Walls:
    """Coordinates count from `origin`, a place among the walls, since survey coordinates are too long for
    single precision."""

    def __init__(self, solids: Solids, site: Site) -> None:
        self.wavelength, self.slabs = site.wavelength, Slabs(site.carrier_hz, site.wavelength)
        self.origin = np.median(np.vstack([solids.centres, *(mesh.vertices for mesh in solids.meshes)]), 0)
        self.meshes = MeshCaster(solids.meshes, self.origin) if solids.meshes else None
        boxes = BoxCaster(solids, self.origin) if solids.boxes else None
        self.casters = [caster for caster in (boxes, self.meshes) if caster is not None]

    def passing(self, bundles: Bundles, zone: Zone) -> Floats:
        """The amplitude (N, S) that the walls leave each ray."""
        amplitude = np.ones((len(bundles.starts), len(zone.weights)))
        for caster in self.casters:
            if (walls := caster.crossings(bundles)) is None:
                continue
            opaque = self.slabs.is_opaque(walls.material, walls.thickness_m)
            amplitude.flat[walls.ray[opaque]] = 0.0
            thin = np.flatnonzero(amplitude.flat[walls.ray])
            if len(thin):
                left = self.slabs.transmission(
                    walls.material[thin], walls.thickness_m[thin], walls.cosine[thin]
                )
                np.multiply.at(amplitude.reshape(-1), walls.ray[thin], left)
        return amplitude


_READY: WeakKeyDictionary[World, dict[float, Walls]] = WeakKeyDictionary()


def walls_of(scene: Scene) -> Walls | None:
    """None in the open. Scenes that share a world share its walls, which take time to make."""
    solids, carrier_hz = scene.world.solids, scene.site.carrier_hz
    if not (solids.boxes or solids.meshes):
        return None
    ready = _READY.setdefault(scene.world, {})
    if carrier_hz not in ready:
        ready[carrier_hz] = Walls(solids, scene.site)
    return ready[carrier_hz]
