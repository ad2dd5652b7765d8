<?xml version="1.0"?>
<!-- Nav2 with the estimator in place of AMCL and a map. The shipped parameters sense no obstacles. -->
<launch>
  <arg name="simulate" default="false" description="Start the simulated robot of ugv.launch.xml too"/>
  <arg name="odometry_topic" default="/odom" description="The robot's own nav_msgs/Odometry"/>
  <arg name="cmd_vel_topic" default="/cmd_vel" description="Where the robot takes velocity commands"/>
  <arg name="nav2_config" default="$(find-pkg-share tmirs_ros)/config/nav2.yaml"
       description="Nav2's parameter file"/>

  <let name="tf_mode" value="odom"/>
  <let name="planar" value="true"/>
  <let name="trajectory" value="commanded"/>
  <set_remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml" unless="$(var simulate)"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/ugv.launch.xml" if="$(var simulate)"/>

  <!-- These reach the nodes below, and the costmap nodes inside their processes. -->
  <set_remap from="odom" to="$(var odometry_topic)"/>
  <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
  <node pkg="nav2_controller" exec="controller_server" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_planner" exec="planner_server" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_behaviors" exec="behavior_server" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_bt_navigator" exec="bt_navigator" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager" name="lifecycle_manager_navigation"
        output="screen">
    <param from="$(var nav2_config)"/>
  </node>
</launch>
