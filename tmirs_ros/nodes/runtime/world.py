"""The world for the nodes that draw it. It comes from the scene's file, as no estimator knows of it."""

from __future__ import annotations

from rclpy.node import Node

from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.model.scene import Scene
from tmirs_ros.nodes.runtime.parameters import declare
from tmirs_ros.simulation.propagation.walls.sight import cut_hops


def drawn_scene(node: Node) -> Scene | None:
    """The one that the parameter `scene` names."""
    name = declare(node, "scene", "", "The scene whose world is drawn: a name or a file. Empty: no world.")
    return load_scene(name) if name else None


def check_world(scene: Scene) -> None:
    """Raises `InputError` now if the world cannot be read or used."""
    cut_hops(scene, scene.site.region.centre)
