<?xml version="1.0"?>
<!-- Plays a capture or a bag into the estimator. A bag of reports needs input:=reports. -->
<launch>
  <arg name="capture" description="The capture (.npz or .mat) or bag to play"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="estimator_config" default="$(find-pkg-share tmirs_ros)/config/replay_estimator.yaml"
       description="A parameter file that wins over the estimator's arguments"/>

  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml">
    <arg name="steer" value="false"/>
  </include>
  <include file="$(find-pkg-share tmirs_ros)/launch/rviz.launch.xml"/>
  <!-- It adds the arguments speed, loop and restamp. -->
  <include file="$(find-pkg-share tmirs_ros)/launch/player.launch.xml">
    <arg name="capture" value="$(var capture)"/>
  </include>
</launch>
