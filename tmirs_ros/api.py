"""The Python interface, as docs/python.md describes it. Every other module is internal."""

from tmirs_ros.estimation.bounds.cramer_rao import pose_bound
from tmirs_ros.estimation.bounds.sensitivity import axis_error_bound, bisector_error, bisector_error_bound
from tmirs_ros.estimation.paper.estimator import estimate_pose_paper
from tmirs_ros.estimation.pose.fix import estimate_pose
from tmirs_ros.estimation.results import Fix, Link, Track
from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.captures.capture import write_capture
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.sources import open_source
from tmirs_ros.files.trajectories.trajectory import load_trajectories, load_trajectory
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.geometry import condition_number
from tmirs_ros.model.iq import sweep_from_iq
from tmirs_ros.model.pose import Pose, nees, pose_error
from tmirs_ros.model.scene import Scene
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan, Sweep
from tmirs_ros.scheduling.scheduler import Scheduler, Slot
from tmirs_ros.simulation.fleet_radio import FleetRadio
from tmirs_ros.simulation.motion import UniformMotion, pose_at
from tmirs_ros.simulation.radio import Radio, sweep_from_paths
from tmirs_ros.simulation.snr import sweep_snr

Dealer, Turn = Scheduler, Slot  # their first names

__all__ = [
    "BeamPlan",
    "Dealer",
    "Fix",
    "FleetRadio",
    "InputError",
    "Link",
    "Pose",
    "Radio",
    "Scene",
    "Scheduler",
    "Site",
    "Slot",
    "Sweep",
    "Track",
    "Tracker",
    "Turn",
    "UniformMotion",
    "axis_error_bound",
    "bisector_error",
    "bisector_error_bound",
    "condition_number",
    "estimate_pose",
    "estimate_pose_paper",
    "load_scene",
    "load_trajectories",
    "load_trajectory",
    "nees",
    "open_source",
    "pose_at",
    "pose_bound",
    "pose_error",
    "sweep_from_iq",
    "sweep_from_paths",
    "sweep_snr",
    "write_capture",
]
