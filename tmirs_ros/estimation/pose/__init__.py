"""Paths -> one sweep's fix. Start at `fix.py`."""
