"""Installs the library and the `tmirs` command with pip. The ROS nodes are built by CMakeLists.txt."""

from pathlib import Path
from xml.etree import ElementTree

# After a change here, run scripts/lock.
REQUIREMENTS = [
    "backports.zstd; python_version < '3.14'",
    "joblib>=0.17",
    "lz4",
    "matplotlib>=3.5",
    "numpy>=1.21",
    "pillow>=9.0",
    "PyYAML>=5.4",
    "rosbags>=0.11",
    "scipy>=1.8",
    "threadpoolctl>=3.0",
    "tqdm>=4.57",
    "transforms3d>=0.3.1",
]
ROS_ONLY = ["tmirs_ros.nodes*", "tmirs_ros.demo*"]
CLUSTER = ["distributed"]
BENCH = ["pymanopt>=2.2", "tensorly>=0.8"]
MAVLINK = ["pymavlink>=2.4.41", "pyserial"]
VIEW = ["viser>=1.1"]
MESH = ["embreex>=2.17.7; platform_machine != 'aarch64'", "pycollada", "trimesh>=4"]
TEST = [
    "evo",
    "hypothesis",
    "mypy",
    "playwright",
    "pytest>=7",
    "pytest-xdist>=3.2",
    "ruff",
    "setuptools",
    "types-PyYAML",
    "wheel",
]
EXTRAS = {"cluster": CLUSTER, "bench": BENCH, "mavlink": MAVLINK, "view": VIEW, "mesh": MESH}
EXTRAS["test"] = [*TEST, *CLUSTER, *BENCH, *MAVLINK, *VIEW, *MESH]

if __name__ == "__main__":  # scripts/env reads the lists above before setuptools is there
    from setuptools import find_packages, setup

    manifest = ElementTree.parse(Path(__file__).with_name("package.xml"))
    library = find_packages(include=["tmirs_ros", "tmirs_ros.*"], exclude=ROS_ONLY)
    setup(
        name="tmirs_ros",
        version=manifest.findtext("version"),
        description=" ".join(manifest.findtext("description").split()),
        license=manifest.findtext("license"),
        python_requires=">=3.10",
        packages=[*library, "tmirs_ros.scenes", "tmirs_ros.msg_definitions"],
        package_dir={"tmirs_ros.msg_definitions": "msg"},  # bags need them where there is no ROS
        package_data={"tmirs_ros.scenes": ["*.yaml"], "tmirs_ros.msg_definitions": ["*.msg"]},
        install_requires=REQUIREMENTS,
        extras_require=EXTRAS,
        entry_points={"console_scripts": ["tmirs = tmirs_ros.cli.main:main"]},
    )
