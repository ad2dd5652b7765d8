"""Meshes, Gazebo worlds and Nav2 maps."""
