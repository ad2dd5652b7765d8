"""The searches that say where a fit starts."""
