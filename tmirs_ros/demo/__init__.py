"""`scripts/demo`: starts the nodes, watches their topics and reports on the flight."""
