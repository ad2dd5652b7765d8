"""From sweeps to angles, from angles to poses, from poses to a track; and the bound."""
