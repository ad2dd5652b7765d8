<?xml version="1.0"?>
<!-- The whole simulation: target, radio, estimator, markers and RViz. -->
<launch>
  <arg name="scene" default="uav" description="A shipped scene's name or a scene file"/>
  <arg name="rviz" default="false" description="Start RViz"/>

  <!-- These read the arguments above, and add their own: trajectory, lockstep, mode, namespace and others. -->
  <include file="$(find-pkg-share tmirs_ros)/launch/simulator.launch.xml"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/rviz.launch.xml"/>
</launch>
