<?xml version="1.0"?>
<!-- The markers and RViz, beside an estimator that is already running. -->
<launch>
  <arg name="rviz" default="true" description="Start RViz"/>
  <arg name="markers" default="true" description="Publish the markers and paths that RViz shows"/>
  <arg name="scene" default="" description="The scene whose world is drawn: a name or a file; empty: no world"/>
  <arg name="namespace" default="tmirs" description="The estimator's namespace"/>
  <arg name="frame_prefix" default="" description="The estimator's"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="markers" namespace="$(var namespace)" output="screen" if="$(var markers)">
    <param from="$(find-pkg-share tmirs_ros)/config/markers.yaml"/>
    <param name="scene" value="$(var scene)" type="str"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>

  <node pkg="tmirs_ros" exec="start_rviz" namespace="$(var namespace)" output="screen" if="$(var rviz)">
    <param from="$(find-pkg-share tmirs_ros)/config/start_rviz.yaml"/>
    <param name="scene" value="$(var scene)" type="str"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
