"""From the stations to the surface and back: rays, fading, clutter and the link budget."""
