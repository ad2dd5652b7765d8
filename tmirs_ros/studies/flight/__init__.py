"""A flight without ROS, and the report of any flight."""
