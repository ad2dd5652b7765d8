<?xml version="1.0"?>
<!-- A simulated autopilot flies on the pose: its true state drives the radio, and its clock all nodes.
     Start the autopilot yourself, with two MAVLink links. -->
<launch>
  <arg name="autopilot" description="px4, or apm for ArduPilot"/>
  <arg name="url" description="The link that takes the pose, for example tcp:127.0.0.1:5762"/>
  <arg name="truth_url" description="The link that brings the true state, for example tcp:127.0.0.1:5763"/>
  <arg name="scene" default="pad" description="A shipped scene's name or a scene file"/>
  <arg name="seed" default="0" description="Seeds the radio's noise and fading"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="sitl_config" default="$(find-pkg-share tmirs_ros)/config/sitl.yaml"
       description="The sitl node's parameter file, with the vehicle's start"/>

  <!-- These add the arguments mavlink_config, namespace, mode, markers and others. -->
  <let name="use_sim_time" value="true"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/mavlink.launch.xml">
    <arg name="autopilot" value="$(var autopilot)"/>
    <arg name="url" value="$(var url)"/>
  </include>
  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/rviz.launch.xml"/>

  <node pkg="tmirs_ros" exec="sitl" namespace="$(var namespace)" output="screen">
    <param from="$(var sitl_config)"/>
    <param name="autopilot" value="$(var autopilot)" type="str"/>
    <param name="url" value="$(var truth_url)" type="str"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <!-- It makes the clock, and has no need to read it back. -->
    <param name="use_sim_time" value="false"/>
  </node>

  <node pkg="tmirs_ros" exec="radio" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/radio.yaml"/>
    <param name="scene" value="$(var scene)" type="str"/>
    <param name="rate_hz" value="$(var rate_hz)"/>
    <param name="seed" value="$(var seed)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
