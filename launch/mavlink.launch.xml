<?xml version="1.0"?>
<!-- Sends the pose to PX4 or ArduPilot, without MAVROS. The estimator runs here or elsewhere. -->
<launch>
  <arg name="autopilot" description="px4, or apm for ArduPilot"/>
  <arg name="url" description="The link to the autopilot, for example /dev/ttyUSB0,57600"/>
  <arg name="namespace" default="tmirs" description="The estimator's namespace"/>
  <arg name="mavlink_config" default="$(find-pkg-share tmirs_ros)/config/mavlink.yaml"
       description="The node's parameter file, with the rate, the system id and the origin"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="mavlink" namespace="$(var namespace)" output="screen">
    <param from="$(var mavlink_config)"/>
    <param name="autopilot" value="$(var autopilot)" type="str"/>
    <param name="url" value="$(var url)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
