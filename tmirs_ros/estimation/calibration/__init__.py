"""From a recorded flight to a better site. Start at `calibrate.py`."""
