"""Paths -> the track, and the next beam plan. Start at `tracker.py`."""
