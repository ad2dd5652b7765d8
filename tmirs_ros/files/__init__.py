"""Reading and writing scenes, trajectories, captures and bags."""
