<?xml version="1.0"?>
<!-- One receiver's angle extraction, on the host of that receiver. The estimator needs input:=reports. -->
<launch>
  <arg name="receiver" description="The receiver's name in the site, for example rx1"/>
  <arg name="namespace" default="tmirs" description="The estimator's namespace"/>
  <arg name="sweep_topic" default="sweep"
       description="Where its samples come; a topic of its own keeps them off the network"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="receiver" name="$(var receiver)" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/receiver.yaml"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="sweep" to="$(var sweep_topic)"/>
  </node>
</launch>
