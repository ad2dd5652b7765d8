"""The arrays as built, the oscillators, the surface's clock and the receivers' tuning."""
