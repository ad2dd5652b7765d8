"""Frames, arrays, codebooks and the scene: what simulation and estimation agree on."""
