"""The 6D pose of a vehicle that carries a reflecting surface, from radio beam sweeps."""

from pkgutil import extend_path

# Lets a source tree find `tmirs_ros.msg`, which the ROS build generates elsewhere. That build
# replaces this file with its own, so nothing else may go here.
__path__ = extend_path(__path__, __name__)
