"""The filter's states. Each block owns some, with their transition, noise and Jacobian."""
