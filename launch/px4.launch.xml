<?xml version="1.0"?>
<!-- Sends the pose to PX4 over its uXRCE-DDS bridge. It needs px4_msgs; the agent and the estimator run
     here or elsewhere. -->
<launch>
  <arg name="px4_topic" default="/fmu/in/vehicle_visual_odometry" description="Where PX4 takes the pose"/>
  <arg name="namespace" default="tmirs" description="The estimator's namespace"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="autopilot_relay" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/autopilot_relay.yaml"/>
    <param name="output" value="px4" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/fmu/in/vehicle_visual_odometry" to="$(var px4_topic)"/>
  </node>
</launch>
