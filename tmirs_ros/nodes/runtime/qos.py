"""Quality of service. Everything we publish is reliable, and every queue keeps only its newest messages."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from tmirs_ros.messages.calibration import KEPT_CALIBRATIONS
from tmirs_ros.model.limits import MAX_RECEIVERS


def reliable(depth: int) -> QoSProfile:
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.RELIABLE)


STREAM = reliable(10)
LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)
CALIBRATIONS = QoSProfile(  # to read them: several nodes may each have latched one
    depth=KEPT_CALIBRATIONS,
    reliability=ReliabilityPolicy.RELIABLE,
    durability=DurabilityPolicy.TRANSIENT_LOCAL,
)
SWEEPS = reliable(4 * MAX_RECEIVERS)  # and reports: all receivers share a topic
BEAM_PLANS = reliable(32)
GROUND_TRUTH = reliable(200)
TF = reliable(100)
STATUS = reliable(100)
AUTOPILOT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)  # as PX4 and MAVROS publish
