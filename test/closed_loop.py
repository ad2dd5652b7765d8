"""The tracker's closed loop, with all that it said on the way."""

from dataclasses import dataclass

import numpy as np

from tmirs_ros.estimation.tracking.tracker import Tracker
from tmirs_ros.files.trajectories.trajectory import load_trajectory
from tmirs_ros.model.pose import nees, pose_error
from tmirs_ros.simulation.motion import pose_at
from tmirs_ros.simulation.radio import Radio
from tmirs_ros.simulation.schedule import SweepSchedule

RECORDED = ["uzhfpv_indoor_forward_5.txt", "euroc_V1_02_medium.csv", "kaistvio_circle_head.txt"]


@dataclass
class Flight:
    trajectory: object
    tracks: list
    plans: list

    def posed(self, start=-np.inf, end=np.inf):
        return [track for track in self.tracks if track.pose is not None and start <= track.stamp < end]

    def errors(self):
        assert self.posed(), "the flight has no pose"
        return np.array([pose_error(t.pose, pose_at(self.trajectory, t.stamp)) for t in self.posed()])

    def nees(self):
        return np.array([nees(e, t.covariance) for e, t in zip(self.errors(), self.posed(), strict=True)])

    def assert_within(self, metres, degrees):
        position, orientation = np.sqrt((self.errors() ** 2).mean(0).reshape(2, 3).sum(1))
        assert position < metres
        assert np.degrees(orientation) < degrees
        assert 3.0 < self.nees().mean() < 9.0, self.nees().mean()
        assert len(self.posed()) == len(self.tracks)

    def hints(self):
        return {hint for track in self.tracks for hint in track.hints}

    def states(self):
        states = [track.state for track in self.tracks]
        return [state for state, last in zip(states, [None, *states], strict=False) if state != last]


def fly(
    scene, duration, trajectory=None, start=0.0, seed=0, delivery=lambda index: 0.005, spoil=None, radio=None
):
    """A `radio` of the test's own can have faults that `scene`, and so the tracker, knows nothing of."""
    if not hasattr(trajectory, "motion"):
        trajectory = load_trajectory(scene, trajectory)
    radio, schedule, tracker = (
        radio or Radio(scene, seed),
        SweepSchedule(scene, start),
        Tracker.for_scene(scene),
    )
    flight = Flight(trajectory, [], [])
    while schedule.start_s < start + duration:
        plan, stamp = schedule.begin()
        sweep = radio.measure(plan, trajectory, stamp)
        if spoil is not None:
            spoil(sweep)
        flight.tracks.append(tracker.update(sweep))
        flight.plans.append(plan)
        if (delay := delivery(len(flight.plans))) is not None:
            schedule.submit(tracker.plan, stamp + plan.duration_s / 2.0 + delay)
    return flight
