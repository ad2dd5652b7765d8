"""What the world does to a hop: shadows, loss through walls, and reflections."""
