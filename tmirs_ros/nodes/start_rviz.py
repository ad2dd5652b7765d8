"""The node that starts RViz with a configuration fitted to the site, and ends with it."""

from __future__ import annotations

import subprocess
import tempfile
import time
from pathlib import Path

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_directory
from rclpy.node import Node

from tmirs_ros.messages.radio import Installation
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.site import Site
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import steady_timer
from tmirs_ros.nodes.runtime.world import drawn_scene
from tmirs_ros.nodes.topics.site_topic import SiteListener
from tmirs_ros.nodes.topics.vehicle_watch import fleet_names
from tmirs_ros.view.rviz_config import fitted_config

_TICK_S = 0.5  # a fleet's vehicles are all found within that of the first
_GRACE_S = 3.0


class StartRvizNode(Node):
    """A launch file cannot know the site, and RViz cannot move its camera once it runs."""

    def __init__(self) -> None:
        super().__init__("start_rviz", namespace=DEFAULT_NAMESPACE)
        wait_s = declare(
            self, "wait_s", 15.0, "How long to wait for a site; then RViz starts unfitted.", minimum=0.0
        )
        scene = drawn_scene(self)
        self._world = None if scene is None or scene.world.solids.extent is None else scene.world
        self._deadline_s = time.monotonic() + wait_s
        self._frames = Frames(self)
        self._site: Site | None = None
        self._listeners = {"": SiteListener(self, self._on_site)}
        self._folder = tempfile.TemporaryDirectory(prefix="tmirs_rviz_")
        self._rviz: subprocess.Popen[bytes] | None = None
        steady_timer(self, _TICK_S, self._tick)

    def destroy_node(self) -> None:
        if self._rviz is not None:
            self._rviz.terminate()
            try:
                self._rviz.wait(_GRACE_S)
            except subprocess.TimeoutExpired:
                self._rviz.kill()
        self._folder.cleanup()
        super().destroy_node()

    def _on_site(self, installation: Installation) -> None:
        self._site = self._site or installation.site

    def _tick(self) -> None:
        if self._rviz is not None:
            if self._rviz.poll() is not None:
                raise SystemExit(self._rviz.returncode)
        elif new_names := [name for name in fleet_names(self) if name not in self._listeners]:
            self._listeners |= {
                name: SiteListener(self, self._on_site, topic=f"{name}/site") for name in new_names
            }
        elif self._site is not None or time.monotonic() > self._deadline_s:
            self._rviz = subprocess.Popen(self._command(self._write_config()))

    def _write_config(self) -> Path:
        if self._site is None:
            self.get_logger().warning(
                f"no site on {self.resolve_topic_name('site')}; the camera may not suit it"
            )
        shipped = Path(get_package_share_directory("tmirs_ros"), "config", "tmirs.rviz")
        frames = {
            name: self._frames.base_link_of(name) for name in sorted(filter(None, self._listeners)) or [""]
        }
        config = fitted_config(
            yaml.safe_load(shipped.read_text()), self._site, self._frames.map, frames, self._world
        )
        path = Path(self._folder.name, shipped.name)
        path.write_text(yaml.safe_dump(config, sort_keys=False))
        return path

    def _command(self, config: Path) -> list[str]:
        try:
            program = Path(get_package_prefix("rviz2"), "lib", "rviz2", "rviz2")
        except PackageNotFoundError:
            raise InputError("RViz is not installed; the node `view` shows the same in a browser") from None
        clock = f"use_sim_time:={str(self.get_parameter('use_sim_time').value).lower()}"
        return [
            str(program),
            "-d",
            str(config),
            "--ros-args",
            "-r",
            f"__ns:={self.get_namespace()}",
            "-p",
            clock,
        ]
