"""Captures: sweeps in .npz and .mat files. Start at `capture.py`."""
