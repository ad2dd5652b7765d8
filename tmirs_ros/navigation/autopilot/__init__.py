"""The pose as PX4 and ArduPilot want it, and the MAVLink that carries it."""
