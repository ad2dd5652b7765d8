"""Smooth paths for the vehicle: built-in ones, and those fitted to a recording."""
