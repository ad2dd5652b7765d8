"""Site planning: the accuracy that a scene's stations allow, and better places for the receivers."""
