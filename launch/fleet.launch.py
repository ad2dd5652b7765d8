"""A fleet: an estimator for each vehicle, in the namespace of its name, and a simulation or a bag if wanted.

Python, because the XML form cannot repeat a node. The arguments of the included files reach every vehicle.
"""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import AnyLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

from launch import LaunchContext, LaunchDescription
from tmirs_ros.files.scenes.scene import load_scene
from tmirs_ros.files.sources import recorded_vehicles
from tmirs_ros.model.errors import InputError
from tmirs_ros.nodes.runtime.vehicles import chosen_vehicles

SHARE = Path(get_package_share_directory("tmirs_ros"))
ARGUMENTS = (
    ("scene", "fleet", "A shipped scene's name or a scene file, with vehicles"),
    ("vehicles", "", "The vehicles whose estimators run here, with commas between; empty: all"),
    ("simulate", "true", "Start the simulation of the whole fleet too"),
    ("capture", "", "A fleet's bag to play, in place of the scene and its simulation"),
    ("namespace", "tmirs", "Namespace of the radio; a vehicle's is this and its name"),
    ("frame_prefix", "", "Put before every frame name but map, ahead of the vehicle's name"),
    ("rviz", "false", "Start RViz"),
    ("markers", LaunchConfiguration("simulate"), "Publish the markers and paths that RViz shows"),
)


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, value, text in ARGUMENTS
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=_nodes), _include("rviz.launch.xml")])


def _nodes(context: LaunchContext) -> list[IncludeLaunchDescription | GroupAction]:
    given = context.launch_configurations
    if given["capture"]:
        names = recorded_vehicles(given["capture"])
        if not names:
            raise InputError(f"{given['capture']}: holds no fleet; expected replay.launch.xml for it")
        config = given.get("estimator_config", str(SHARE / "config/replay_estimator.yaml"))
        shared = {"scene": "", "steer": "false", "estimator_config": config}
        source = _include("player.launch.xml", launch_arguments=[("capture", given["capture"])])
    else:
        scene = load_scene(given["scene"])
        if not scene.vehicles:
            raise InputError(f"scene {scene.name}: lists no vehicles; expected sim.launch.xml for it")
        names, shared = [vehicle.name for vehicle in scene.vehicles], {}
        source = _include("simulator.launch.xml", condition=IfCondition(LaunchConfiguration("simulate")))
    actions = [source]
    for name in chosen_vehicles(given["vehicles"], names):
        own = {"namespace": f"{given['namespace']}/{name}", "frame_prefix": f"{given['frame_prefix']}{name}/"}
        actions.append(
            GroupAction([_include("estimator.launch.xml", launch_arguments=(shared | own).items())])
        )
    return actions


def _include(file: str, **settings: object) -> IncludeLaunchDescription:
    return IncludeLaunchDescription(AnyLaunchDescriptionSource(str(SHARE / "launch" / file)), **settings)
