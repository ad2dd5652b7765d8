"""Scene files. Start at `scene.py`."""
