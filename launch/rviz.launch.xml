<?xml version="1.0"?>
<!-- The markers and RViz, beside an estimator that is already running. -->
<launch>
  <arg name="rviz" default="true" description="Start RViz"/>
  <arg name="markers" default="true" description="Publish the markers and paths that RViz shows"/>
  <arg name="namespace" default="tmirs" description="The estimator's namespace"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="markers" namespace="$(var namespace)" output="screen" if="$(var markers)">
    <param from="$(find-pkg-share tmirs_ros)/config/markers.yaml"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>

  <node pkg="rviz2" exec="rviz2" namespace="$(var namespace)" if="$(var rviz)"
        args="-d $(find-pkg-share tmirs_ros)/config/tmirs.rviz">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
