"""Samples -> each link's paths, with their errors. Start at `search.py`."""
