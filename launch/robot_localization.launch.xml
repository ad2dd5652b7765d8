<?xml version="1.0"?>
<!-- The estimator feeds robot_localization's filter, which broadcasts map to odom. -->
<launch>
  <arg name="simulate" default="false" description="Start the simulated robot of ugv.launch.xml too"/>
  <arg name="odometry_topic" default="/odom" description="The robot's own nav_msgs/Odometry"/>
  <arg name="ekf_config" default="$(find-pkg-share tmirs_ros)/config/ekf.yaml"
       description="The filter's parameter file"/>

  <let name="tf_mode" value="none"/>
  <let name="rpy_covariance" value="true"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml" unless="$(var simulate)"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/ugv.launch.xml" if="$(var simulate)"/>

  <node pkg="robot_localization" exec="ekf_node" name="ekf" namespace="$(var namespace)" output="screen">
    <param from="$(var ekf_config)"/>
    <param name="odom0" value="$(var odometry_topic)" type="str"/>
    <param name="odom_frame" value="$(var frame_prefix)odom" type="str"/>
    <param name="base_link_frame" value="$(var frame_prefix)base_link" type="str"/>
    <param name="two_d_mode" value="$(var planar)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
