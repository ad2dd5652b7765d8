<?xml version="1.0"?>
<!-- Plays a capture or a bag, of one vehicle or a fleet, for estimators that run with steer:=false. -->
<launch>
  <arg name="capture" description="The capture (.npz or .mat) or bag to play"/>
  <arg name="vehicles" default="" description="Those of a fleet's bag to play, with commas between; empty: all"/>
  <arg name="speed" default="1.0" description="Times the recorded pace; 0: as fast as the estimator works"/>
  <arg name="loop" default="false" description="Start over at the end"/>
  <arg name="restamp" default="false" description="Shift the stamps so that the first is now"/>
  <arg name="namespace" default="tmirs" description="Namespace of the node and its topics"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="replay" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/replay.yaml"/>
    <param name="capture" value="$(var capture)" type="str"/>
    <param name="vehicles" value="$(var vehicles)" type="str"/>
    <param name="speed" value="$(var speed)"/>
    <param name="loop" value="$(var loop)"/>
    <param name="restamp" value="$(var restamp)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
