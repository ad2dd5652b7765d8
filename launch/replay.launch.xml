<?xml version="1.0"?>
<!-- Plays a capture or a bag into the estimator. A bag of reports needs input:=reports. -->
<launch>
  <arg name="capture" description="The capture (.npz or .mat) or bag to play"/>
  <arg name="speed" default="1.0" description="Times the recorded pace; 0: as fast as the estimator works"/>
  <arg name="loop" default="false" description="Start over at the end"/>
  <arg name="restamp" default="false" description="Shift the stamps so that the first is now"/>
  <arg name="rviz" default="false" description="Start RViz"/>
  <arg name="estimator_config" default="$(find-pkg-share tmirs_ros)/config/replay_estimator.yaml"
       description="A parameter file that wins over the estimator's arguments"/>

  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml">
    <arg name="steer" value="false"/>
  </include>
  <include file="$(find-pkg-share tmirs_ros)/launch/rviz.launch.xml"/>

  <node pkg="tmirs_ros" exec="replay" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/replay.yaml"/>
    <param name="capture" value="$(var capture)" type="str"/>
    <param name="speed" value="$(var speed)"/>
    <param name="loop" value="$(var loop)"/>
    <param name="restamp" value="$(var restamp)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
