"""The `estimator` node: sweeps or reports in; pose, TF, diagnostics and the next beam plan out."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import cast, get_args

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.node import Node
from std_srvs.srv import Trigger

from tmirs_ros import msg
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.messages.common import NANOSECONDS, Message, pose_from_message
from tmirs_ros.messages.faults import FaultLog
from tmirs_ros.messages.intake import Arrival
from tmirs_ros.messages.radio import Installation, plan_message
from tmirs_ros.messages.results import status_message
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.scene import Scene, TrackingMode, TrackingSettings
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import SEARCH_PLAN_ID
from tmirs_ros.nodes.runtime import qos
from tmirs_ros.nodes.runtime.frames import Frames
from tmirs_ros.nodes.runtime.parameters import declare_group, parameter
from tmirs_ros.nodes.runtime.running import DEFAULT_NAMESPACE
from tmirs_ros.nodes.runtime.timers import now_ns, steady_timer
from tmirs_ros.nodes.runtime.vehicles import own_scene, scene_at_rate
from tmirs_ros.nodes.runtime.wire import Publisher, make
from tmirs_ros.nodes.topics.diagnostics import publish_diagnostics
from tmirs_ros.nodes.topics.health import Health, Verdict
from tmirs_ros.nodes.topics.pose_output import PoseOutput
from tmirs_ros.nodes.topics.site_topic import SiteListener, publish_site
from tmirs_ros.nodes.topics.sweep_input import SweepInput

_REMINDER_PERIOD_S = 1.0


@dataclass(frozen=True)
class EstimatorParameters:
    scene: str = parameter("", "A shipped scene's name, or a scene file. Empty: take the topic `site`.")
    input: str = parameter(
        "sweeps", "Raw sweeps, or the receiver nodes' reports.", choices=("sweeps", "reports")
    )
    mode: str = parameter(
        "",
        "Which beams are steered. Empty: the scene's mode, or random.",
        choices=("", *get_args(TrackingMode)),
    )
    rate_hz: float = parameter(
        0.0, "The radio's sweeps a second. 0: the scene's, or 60.", minimum=0.0, maximum=1000.0
    )
    steer: bool = parameter(True, "Publish beam plans. False: read them instead, as from a bag.")
    calibration: str = parameter(
        "", "Without `scene`: a scene file whose calibration is for the topic `site`."
    )


class EstimatorNode(Node):
    def __init__(self) -> None:
        super().__init__("estimator", namespace=DEFAULT_NAMESPACE)
        self._settings = settings = declare_group(self, EstimatorParameters)
        if settings.scene and settings.calibration:
            raise InputError("parameter calibration: expected it empty, as the scene brings its own")
        scene = self._own_scene(settings.scene) if settings.scene else None
        defaults = TrackingSettings()
        tracking = (
            scene.tracking if scene else replace(defaults, rate_hz=settings.rate_hz or defaults.rate_hz)
        )
        mode = cast(TrackingMode, settings.mode or tracking.mode)
        self._tracking = replace(tracking, mode=mode)
        self._site: Site | None = None
        self._sent_plan_id = SEARCH_PLAN_ID
        self._awaits_search = False
        self._stamp_ns = 0  # of the last sweep

        self._frames = Frames(self)
        self._faults = FaultLog(self.get_logger().warning, self.get_logger().info)
        self._health = Health(self._faults, time.monotonic())
        self._output = PoseOutput(self, self._frames, self._faults)
        self._status = Publisher(self, msg.TrackerStatus, "status", qos.STATUS)
        self._plans = Publisher(self, msg.BeamPlan, "beam_plan", qos.BEAM_PLANS) if settings.steer else None
        self.create_service(Trigger, "reset", self._serve_reset)
        self.create_subscription(PoseWithCovarianceStamped, "initialpose", self._set_prior, qos.STREAM)
        publish_diagnostics(self, "tracking", self._frames.base_link, self._judge)
        steady_timer(self, _REMINDER_PERIOD_S, self._remind_radio)
        self._input = SweepInput(
            self, self._faults, self._track, self._reset, settings.input == "reports", not settings.steer
        )
        if scene is None:
            listener = SiteListener(self, self._try_site)
            if settings.calibration:
                listener.share(load_scene(settings.calibration).site, self._frames.map)
            self.get_logger().info(f"waiting for the site on {self.resolve_topic_name('site')}")
        else:
            installation = Installation.from_scene(scene)
            self._set_site(installation)
            publish_site(self, installation, self._frames.map)
            SiteListener(self, self._warn_of_other_site, known=installation)

    def _own_scene(self, name_or_path: str) -> Scene:
        return own_scene(scene_at_rate(name_or_path, self._settings.rate_hz), self.get_namespace())

    def _set_site(self, installation: Installation) -> None:
        site, bits = installation.site, installation.phase_bits
        tracker = Tracker(site, installation.search_plan, self._tracking, bits, _fresh_plan_id())
        self._output.publish_site(site, self.get_clock().now().nanoseconds)
        self._site, self._tracker = site, tracker
        self._input.set_site(installation)
        self._reset()
        count, mode = len(site.receivers), self._tracking.mode
        self.get_logger().info(f"{count} receivers on {self._input.topic}, mode {mode}")

    def _try_site(self, installation: Installation) -> None:
        try:
            self._set_site(installation)
        except (ValueError, ArithmeticError) as error:
            self._faults.report("bad site", f"{error}; ignored")

    def _warn_of_other_site(self, _: Installation) -> None:
        self._faults.report(
            "different sites", "another node publishes a site that is not this scene's; using the scene"
        )

    def _track(self, arrival: Arrival) -> None:
        if self._awaits_search and arrival.measurement.plan.plan_id != SEARCH_PLAN_ID:
            return
        self._awaits_search, self._stamp_ns = False, arrival.stamp_ns
        header = self._output.header(arrival.stamp_ns)
        try:
            track = self._tracker.update(arrival.measurement)
            published = self._output.publish_track(header, track)
            now_s = time.monotonic()
            age_s = (now_ns(self) - arrival.stamp_ns) / NANOSECONDS
            self._send_plan()
            self._output.publish_fix(header, track)
        except (ValueError, ArithmeticError) as error:
            self._faults.report("estimation failed", f"{error}; searching again")
            self._reset()
            return
        if self._input.intake is not None:  # a search without a pose to start from may outlast a sweep
            self._input.intake.expect_backlog(track.state in ("search", "acquire", "lost"))
        latency_s = now_s - arrival.time_s
        self._health.add(track, published, latency_s, age_s, now_s)
        if self._status.get_subscription_count():
            self._status.publish(status_message(make, header, track, arrival.measurement.plan, latency_s))
        for link in track.links:
            if link.status == "bad_samples":
                cause = "not finite, clipped, repeated, or taken under other beams"
                self._faults.report("bad samples", f"those of {link.name} are {cause}")

    def _send_plan(self) -> None:
        """The search plan is large and known to the radio, so it is sent only to end the steering."""
        if self._plans is None or self._input.intake is None:
            return
        plan = self._tracker.plan
        if plan.plan_id != SEARCH_PLAN_ID or self._sent_plan_id != SEARCH_PLAN_ID:
            self._input.intake.add_plan(plan)
            self._plans.publish(plan_message(make, plan, self._stamp_ns))
            self._sent_plan_id = plan.plan_id

    def _remind_radio(self) -> None:
        """A radio may still be steering by the plans of a run, or of a track, that has ended."""
        is_misled = self._awaits_search or "unknown plan" in self._faults.recent(_REMINDER_PERIOD_S)
        if is_misled and self._plans is not None and self._tracker.plan.plan_id == SEARCH_PLAN_ID:
            self._plans.publish(plan_message(make, self._tracker.plan, self._stamp_ns))

    def _reset(self) -> None:
        if self._site is not None:
            self._tracker.reset()
            # Beams that are still aimed at the old track would only find it again, right or wrong.
            self._awaits_search |= self._sent_plan_id != SEARCH_PLAN_ID
            self._send_plan()
        self._output.tf.reset()
        self._health.forget_track()

    def _serve_reset(self, _: Message, response: Message) -> Message:
        self._reset()
        response.success, response.message = True, "searching again"
        self.get_logger().info("reset: searching again")
        return response

    def _set_prior(self, message: Message) -> None:
        frame = message.header.frame_id.lstrip("/")
        try:
            if self._site is None:
                raise InputError("there is no site yet")
            if frame not in ("", self._frames.map):
                raise InputError(f"expected the frame {self._frames.map!r}, got {frame[:40]!r}")
            self._tracker.set_prior(pose_from_message(message.pose.pose))
        except InputError as error:
            self._faults.report("bad initialpose", f"{error}; ignored")
            return
        self.get_logger().info("initialpose taken")

    def _judge(self) -> Verdict:
        dropped = self._input.intake.dropped if self._input.intake else 0
        return self._health.verdict(
            self._site, self._input.topic, dropped, self._output.tf.problem, time.monotonic()
        )


def _fresh_plan_id() -> int:
    """An id above all that an earlier run can have reached, so that its sweeps are never misread."""
    return time.time_ns() // 1000
