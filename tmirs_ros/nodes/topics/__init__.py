"""What the nodes read and publish."""
