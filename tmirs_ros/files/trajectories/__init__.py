"""Recorded poses. Start at `trajectory.py`."""
