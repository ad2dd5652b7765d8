"""What carries the surface: its path, its airframe and rotors, and its wheels."""
