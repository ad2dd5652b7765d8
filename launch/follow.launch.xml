<?xml version="1.0"?>
<!-- The closed loop: the follower steers the simulated vehicle from the estimated pose alone. -->
<launch>
  <arg name="follower_config" default="$(find-pkg-share tmirs_ros)/config/follower.yaml"
       description="The follower's parameter file, with the waypoints"/>

  <!-- It adds the arguments scene, flying, rviz, namespace and others. -->
  <include file="$(find-pkg-share tmirs_ros)/launch/sim.launch.xml">
    <arg name="trajectory" value="commanded"/>
  </include>

  <node pkg="tmirs_ros" exec="follower" namespace="$(var namespace)" output="screen">
    <param from="$(var follower_config)"/>
    <param name="flying" value="$(var flying)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
