"""Gazebo worlds and models in SDFormat."""
