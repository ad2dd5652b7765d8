"""Which beam plan the stations sweep with, and when. It needs no simulator."""
