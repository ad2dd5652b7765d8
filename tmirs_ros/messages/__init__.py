"""Conversions to and from ROS messages, and the sorting of late or broken ones. Needs no ROS."""
