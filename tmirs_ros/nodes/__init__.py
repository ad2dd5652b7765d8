"""The ROS 2 nodes: one file each. What they share lies one folder down."""
