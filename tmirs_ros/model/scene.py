"""A scene: the site, how it sweeps and tracks, and what the simulator makes of the world."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Literal

import numpy as np

from tmirs_ros.model.codebooks import random_codebook
from tmirs_ros.model.errors import InputError
from tmirs_ros.model.limits import check_harmonics, check_subcarrier, check_sweep_shape
from tmirs_ros.model.nulls import with_nulls
from tmirs_ros.model.pose import Pose
from tmirs_ros.model.site import Site
from tmirs_ros.model.sweep import BeamPlan
from tmirs_ros.model.types import Vector
from tmirs_ros.model.world import World

TrackingMode = Literal["random", "stations", "full"]
WorldAxes = Literal["auto", "z_up", "y_up", "y_down", "ned"]

LONE = ""  # the name of the vehicle of a scene that lists none
_FEWEST_STEERED_PAIRS = 9  # three beams at the transmitter, and three at a receiver


@dataclass(frozen=True)
class SweepSettings:
    """The random search sweep. Phase bits (None: continuous) hold for steered beams too."""

    irs_beams: int = 36
    tx_beams: int = 36
    rx_beams: int = 36
    symbol_period_s: float = 1e-6
    codebook_seed: int = 0
    station_phase_bits: int | None = None
    irs_phase_bits: int | None = None
    subcarrier_hz: float | None = None  # the surface flips its sign at this rate; None: it does not
    station_nulls: bool = False  # the random beams have nulls along the direct paths
    irs_codebook_seed: int | None = None  # None: `codebook_seed`

    def __post_init__(self) -> None:
        check_sweep_shape(self.irs_beams, self.tx_beams, self.rx_beams)
        if self.subcarrier_hz is not None:
            check_subcarrier(self.subcarrier_hz, self.symbol_period_s)

    @property
    def surface_seed(self) -> int:
        return self.codebook_seed if self.irs_codebook_seed is None else self.irs_codebook_seed


@dataclass(frozen=True)
class TrackingSettings:
    """How the loop is closed, and how agile the tracker takes the vehicle to be."""

    mode: TrackingMode = "random"
    rate_hz: float = 60.0
    airtime_share: float = 0.35  # of each period that a steered sweep fills
    command_delay_s: float = 0.02  # until the surface applies a plan, in `full` mode
    max_coast_s: float = 0.3  # without any link, before the search starts again
    jerk_density: float = 60.0  # m/s^2 per sqrt(s)
    angular_acceleration_density: float = 3.0  # rad/s per sqrt(s)


@dataclass(frozen=True)
class Reflector:
    """An endless flat mirror through `point`; it reflects on either side."""

    point: Vector
    normal: Vector
    loss_db: float = 6.0


@dataclass(frozen=True)
class Blockage:
    """Weakens the line of sight between the surface and the named stations (none named: all)."""

    start_s: float = 0.0
    end_s: float = math.inf
    stations: tuple[str, ...] = ()
    loss_db: float = math.inf


@dataclass(frozen=True)
class FixedObject:
    """A point that scatters alike in all directions, such as a pole or a parked car."""

    position: Vector
    rcs_dbsm: float = 0.0


@dataclass(frozen=True)
class ChannelSettings:
    """Link budget and impairments. Only the simulator and the planner read these."""

    tx_power_dbm: float = 30.0
    noise_dbm: float = -110.0
    loss_at_1m_db: float | None = None  # None: free space
    tx_exponent: float = 2.0
    rx_exponent: float = 2.2
    station_gain_dbi: float = 0.0
    irs_gain_dbi: float = 0.0
    station_pattern_exponent: float = 0.0  # an element's power falls as cos(angle) to this power
    irs_pattern_exponent: float = 0.0
    rician_factor_db: float | None = None  # None: no fading
    coherence_time_s: float = 0.05  # the scatter's correlation falls to 1/e in this time
    calibration_symbols: int | None = None  # spent on the direct path; None: it is removed exactly
    direct_path_drift_db: float | None = None  # how much that path has changed since; None: not at all
    sweep_snr_db: float | None = None  # set: replaces the link budget, for every link and sweep
    apply_survey_errors: bool = False  # draw the stations' true poses from the survey's deviations
    frequency_offsets_hz: tuple[float, ...] = ()  # the CFOs: none, or one for each receiver
    reflectors: tuple[Reflector, ...] = ()
    blockages: tuple[Blockage, ...] = ()
    direct_path_subtracted: bool = True  # False: the samples hold all of it
    objects: tuple[FixedObject, ...] = ()
    station_back_lobe_db: float | None = None  # an element's least gain toward those two, below its peak
    airframe_rcs_dbsm: float | None = None  # None: the airframe gives no clutter
    airframe_size_m: float = 0.5  # from motor to motor, across
    rotor_rcs_dbsm: float | None = None  # of all blades together
    rotor_tip_speed: float = 75.0  # m/s
    unmodulated_reflection_db: float | None = None  # over the surface's mean reflection of random codewords
    phase_noise_dbc_hz: float | None = None  # of each station, flat
    reference_wander_deg: float = 0.0  # of each station's oscillator in 50 ms, RMS
    reference_drift_hz_s: float = 0.0  # the fastest change of each station's frequency
    codeword_lateness_s: float = 0.0  # the surface's timing offset; negative: early
    element_phase_error_deg: float = 0.0  # this and the next two: RMS, for each element of every array
    element_gain_error_db: float = 0.0
    element_pattern_error: float = 0.0  # complex and relative; it changes with the direction
    as_built_seed: int | None = None  # of those and the survey errors; None: the run's seed
    vibration_m: float = 0.0  # the airframe's amplitude, up and down
    vibration_deg: float = 0.0  # and in roll
    vibration_hz: float = 130.0


@dataclass(frozen=True)
class FlightSettings:
    """The vehicle's path. `size` is the extent of the flight volume around `centre`, in metres."""

    trajectory: str = "hover"  # a built-in name or a file
    centre: Vector = (0.0, 0.0, 17.5)
    size: Vector = (16.0, 10.0, 4.0)
    speed: float = 5.0  # the top speed of a built-in path, m/s
    hover_rpy_deg: Vector = (0.0, 0.0, 0.0)
    waypoints: tuple[Vector, ...] = ()
    recentre: bool = True  # this and the next two concern a recording
    upright: bool = True
    world_axes: WorldAxes = "auto"
    duration_s: float | None = None  # None: the whole path
    seed: int = 0
    skip_s: float = 0.0  # of the path, before the flight's time 0


@dataclass(frozen=True, eq=False)
class Vehicle:
    """One of a fleet. Its `blockages` hide it alone, and can make it absent for a time."""

    name: str
    subcarrier_hz: float
    flight: FlightSettings = field(default_factory=FlightSettings)
    mount: Pose | None = None  # None: the site's
    blockages: tuple[Blockage, ...] = ()


@dataclass(frozen=True, eq=False)
class Scene:
    """With `vehicles` it is a fleet, and `for_vehicle` gives the scene that a tracker or a radio takes."""

    name: str
    site: Site
    sweep: SweepSettings = field(default_factory=SweepSettings)
    tracking: TrackingSettings = field(default_factory=TrackingSettings)
    channel: ChannelSettings = field(default_factory=ChannelSettings)
    flight: FlightSettings = field(default_factory=FlightSettings)
    vehicles: tuple[Vehicle, ...] = ()
    world: World = field(default_factory=World)

    def __post_init__(self) -> None:
        for vehicle in self.vehicles:
            check_subcarrier(vehicle.subcarrier_hz, self.sweep.symbol_period_s)
        for first, second in combinations(self.vehicles, 2):
            if first.name.lower() == second.name.lower():  # each names a folder
                raise InputError(f"expected a different name for each vehicle, got {second.name!r} again")
            check_harmonics(first.subcarrier_hz, second.subcarrier_hz, f"{first.name} and {second.name}")

    def check_no_fleet(self, user: str) -> None:
        if self.vehicles:
            raise InputError(
                f"scene {self.name}: is a fleet, and {user} takes one vehicle's scene; "
                f"expected scene.for_vehicle({self.vehicles[0].name!r})"
            )

    @property
    def vehicle_scenes(self) -> dict[str, Scene]:
        """Each vehicle's scene by its name. Without `vehicles`, this is a fleet of one."""
        return {vehicle.name: self.for_vehicle(vehicle.name) for vehicle in self.vehicles} or {LONE: self}

    def for_vehicle(self, name: str) -> Scene:
        """An ordinary scene for one of the `vehicles`, with its share of the stations' time."""
        vehicles = {vehicle.name: vehicle for vehicle in self.vehicles}
        if name not in vehicles:
            known = f"one of {', '.join(vehicles)}" if vehicles else "none, as it lists no vehicles"
            raise InputError(f"scene {self.name}: unknown vehicle {name!r}; expected {known}")
        vehicle, site, sweep, tracking = vehicles[name], self.site, self.sweep, self.tracking
        if vehicle.mount is not None:
            surveyed = site.surveyed and replace(site.surveyed, mount=vehicle.mount)
            site = replace(site, mount=vehicle.mount, surveyed=surveyed)
        # Codewords of its own, so that what leaks from another subcarrier does not look like a surface.
        periods = round(vehicle.subcarrier_hz * sweep.symbol_period_s)
        seed = (sweep.surface_seed + periods - 1) % 2**32
        shortest_round_s = len(vehicles) * sweep.irs_beams * _FEWEST_STEERED_PAIRS * sweep.symbol_period_s
        return Scene(
            f"{self.name}/{name}",
            site,
            replace(sweep, subcarrier_hz=vehicle.subcarrier_hz, irs_codebook_seed=seed),
            replace(
                tracking,
                rate_hz=min(tracking.rate_hz, 1.0 / shortest_round_s),
                airtime_share=tracking.airtime_share / len(vehicles),
            ),
            replace(self.channel, blockages=self.channel.blockages + vehicle.blockages),
            replace(vehicle.flight, duration_s=self.flight.duration_s, seed=self.flight.seed),
            world=self.world,
        )

    @cached_property
    def search_plan(self) -> BeamPlan:
        """The random sweep. Station codewords have unit norm, the surface's unit modulus."""
        site, sweep = self.site, self.sweep
        seed, bits = sweep.codebook_seed, sweep.station_phase_bits
        irs = random_codebook(site.irs_array, sweep.irs_beams, (sweep.surface_seed, 0), sweep.irs_phase_bits)
        tx = random_codebook(site.tx_array, sweep.tx_beams, (seed, 1), bits)
        rx = np.array(
            [
                random_codebook(site.rx_array, sweep.rx_beams, (seed, 2 + index), bits)
                for index in range(len(site.receivers))
            ]
        )
        if sweep.station_nulls:
            tx, rx = with_nulls(site, tx, rx, bits)
        return BeamPlan(
            tx / math.sqrt(site.tx_array.size),
            rx / math.sqrt(site.rx_array.size),
            irs,
            sweep.symbol_period_s,
        )
