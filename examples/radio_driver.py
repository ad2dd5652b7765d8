"""A driver that puts a radio in the simulator's place. Replace `StandInRadio` with your hardware.

Run it beside an estimator that knows the site: `ros2 launch tmirs_ros estimator.launch.xml scene:=uav`.
"""

import array
import contextlib
import math
import time

import numpy as np
import rclpy
from rclpy.duration import Duration
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from stand_in_radio import StandInRadio
from tmirs_ros.msg import BeamPlan, Site, Sweep

RATE_HZ = 60.0  # the scene's tracking.rate_hz
PLAN_LIFETIME_S = 0.5  # after that the estimator has gone, and a new one needs the search plan


class RadioDriver(Node):
    def __init__(self) -> None:
        super().__init__("radio_driver", namespace="tmirs")
        self._site: Site | None = None
        self._plan, self._plan_time_s = BeamPlan(), -math.inf
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(Site, "site", self._on_site, latched)
        self.create_subscription(BeamPlan, "beam_plan", self._on_plan, 1)
        self._publisher = self.create_publisher(Sweep, "sweep", 64)
        self.create_timer(1.0 / RATE_HZ, self._sweep)

    def _on_site(self, site: Site) -> None:
        self._site, self._radio = site, StandInRadio(site)

    def _on_plan(self, plan: BeamPlan) -> None:
        self._plan, self._plan_time_s = plan, time.monotonic()

    def _sweep(self) -> None:
        if self._site is None:
            return
        is_fresh = time.monotonic() - self._plan_time_s < PLAN_LIFETIME_S
        plan = self._plan if is_fresh else self._site.search_plan
        receivers, sample_period_s = self._site.receivers, plan.symbol_period * plan.dwell

        start = self.get_clock().now()
        samples = self._radio.sweep(
            complexes(plan.irs_codebook).reshape(plan.irs_beams, -1),
            complexes(plan.tx_codebook).reshape(plan.tx_beams, -1),
            complexes(plan.rx_codebook).reshape(len(receivers), plan.rx_beams, -1),
            sample_period_s,
        )
        middle = start + Duration(seconds=samples[0].size * sample_period_s / 2.0)

        for receiver, values in zip(receivers, samples, strict=True):
            message = Sweep(receiver=receiver.name, plan_id=plan.plan_id)
            message.header.stamp = middle.to_msg()
            # A list or a NumPy array would be checked one number at a time.
            message.samples = array.array("f", values.astype(np.complex64).tobytes())
            self._publisher.publish(message)


def complexes(numbers: array.array) -> np.ndarray:
    return np.frombuffer(numbers, dtype=np.complex64)


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        try:
            rclpy.spin(RadioDriver())
        except RuntimeError:
            if rclpy.ok():  # or else Ctrl-C has shut ROS down in the middle of a sweep
                raise
    rclpy.try_shutdown()
