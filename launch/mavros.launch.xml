<?xml version="1.0"?>
<!-- MAVROS, sending the estimator's odometry to PX4 or ArduPilot. Start it on the computer that is
     connected to the autopilot; the estimator runs with its defaults, here or elsewhere. -->
<launch>
  <arg name="autopilot" description="px4, or apm for ArduPilot"/>
  <arg name="fcu_url" description="The link to the autopilot, for example /dev/ttyACM0:921600"/>
  <arg name="gcs_url" default="" description="A link to a ground station; empty: none"/>
  <arg name="tgt_system" default="1" description="The autopilot's MAVLink system id"/>
  <arg name="odom_topic" default="/tmirs/odom" description="The estimator's odometry"/>
  <arg name="frame_prefix" default="" description="The estimator's frame prefix"/>
  <arg name="mavros_namespace" default="mavros" description="Namespace of MAVROS"/>
  <arg name="use_sim_time" default="false" description="The pose's stamps follow /clock"/>

  <node pkg="mavros" exec="mavros_node" namespace="$(var mavros_namespace)" output="screen">
    <param from="$(find-pkg-share mavros)/launch/$(var autopilot)_pluginlists.yaml"/>
    <param from="$(find-pkg-share mavros)/launch/$(var autopilot)_config.yaml"/>
    <param from="$(find-pkg-share tmirs_ros)/config/mavros.yaml"/>
    <param name="fcu_url" value="$(var fcu_url)" type="str"/>
    <param name="gcs_url" value="$(var gcs_url)" type="str"/>
    <param name="tgt_system" value="$(var tgt_system)"/>
    <!-- ODOMETRY exists only in MAVLink 2. -->
    <param name="fcu_protocol" value="v2.0" type="str"/>
    <!-- MAVROS turns the odometry by transforms that it broadcasts under this frame's name. -->
    <param name="base_link_frame_id" value="$(var frame_prefix)base_link" type="str"/>
  </node>

  <!-- From MAVROS 2.15 on, its plugins ignore remappings, so the pose goes to their own topic. -->
  <node pkg="tmirs_ros" exec="autopilot_relay" namespace="$(var mavros_namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/autopilot_relay.yaml"/>
    <param name="target_system" value="$(var tgt_system)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="odom" to="$(var odom_topic)"/>
    <remap from="/mavros/odometry/out" to="odometry/out"/>
  </node>
</launch>
