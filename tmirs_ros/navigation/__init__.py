"""What a robot's other software needs from a pose. No ROS here, and of this package only `model`."""
