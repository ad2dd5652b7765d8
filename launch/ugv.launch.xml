<?xml version="1.0"?>
<!-- A simulated ground robot with the whole tree of REP 105: map, odom, base_link, irs_link.
     Its wheel odometry drifts, and the estimator takes the drift out. -->
<launch>
  <arg name="scene" default="ugv" description="A shipped scene's name or a scene file"/>
  <arg name="flying" default="false" description="A commanded vehicle flies; false: it drives"/>
  <arg name="tf_mode" default="odom" description="odom, or none when a filter broadcasts map to odom"/>
  <arg name="planar" default="true" description="Set z, roll and pitch to zero"/>

  <!-- It reads the arguments above, and adds its own: trajectory, rviz, namespace and others. -->
  <include file="$(find-pkg-share tmirs_ros)/launch/sim.launch.xml"/>

  <node pkg="tmirs_ros" exec="wheel_odometry" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/wheel_odometry.yaml"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="wheel_odom" to="$(var odometry_topic)"/>
  </node>
</launch>
