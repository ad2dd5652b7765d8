"""Trajectories, the channel and the sweeps: the only code that knows the truth."""
