<?xml version="1.0"?>
<!-- The simulated vehicle or fleet and its radio, without an estimator. -->
<launch>
  <arg name="scene" default="uav" description="A shipped scene's name or a scene file"/>
  <arg name="trajectory" default="" description="A built-in path, a file or commanded; empty: the scene's"/>
  <arg name="recentre" default="true" description="Move a recorded path to the scene's flight centre"/>
  <arg name="upright" default="true" description="Turn a recorded body frame upright"/>
  <arg name="flying" default="true" description="A commanded vehicle flies; false: it drives"/>
  <arg name="seed" default="0" description="Seeds the radio's noise and fading"/>
  <arg name="namespace" default="tmirs" description="Namespace of the nodes and their topics"/>
  <arg name="frame_prefix" default="" description="Put before every frame name but map"/>
  <arg name="rate_hz" default="0" description="Sweeps a second; 0: the scene's"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>
  <arg name="lockstep" default="false" description="Publish /clock, and wait for the estimator after each sweep"/>
  <arg name="speed" default="1.0" description="In lockstep: times real time, at most; 0: as fast as it goes"/>

  <let name="use_sim_time" value="true" if="$(var lockstep)"/>
  <!-- The simulation waits, so a busy computer need not cost a receiver. -->
  <let name="receiver_timeout_s" value="5.0" if="$(var lockstep)"/>

  <!-- The nodes simulator, target and radio. -->
  <node pkg="tmirs_ros" exec="simulator" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/simulator.yaml"/>
    <param from="$(find-pkg-share tmirs_ros)/config/target.yaml"/>
    <param from="$(find-pkg-share tmirs_ros)/config/radio.yaml"/>
    <param name="lockstep" value="$(var lockstep)"/>
    <param name="speed" value="$(var speed)"/>
    <param name="scene" value="$(var scene)" type="str"/>
    <param name="trajectory" value="$(var trajectory)" type="str"/>
    <param name="recentre" value="$(var recentre)"/>
    <param name="upright" value="$(var upright)"/>
    <param name="flying" value="$(var flying)"/>
    <param name="wait_for_radio" value="true"/>
    <param name="rate_hz" value="$(var rate_hz)"/>
    <param name="seed" value="$(var seed)"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
