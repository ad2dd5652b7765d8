"""Pictures of a site and its vehicles: plain shapes, and what draws them without ROS."""
