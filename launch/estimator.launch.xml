<?xml version="1.0"?>
<!-- The estimator alone, for a radio, a replay or a bag. -->
<launch>
  <arg name="scene" default="" description="A shipped scene's name or a scene file; empty: take the topic site"/>
  <arg name="calibration" default="" description="Without a scene: a scene file whose calibration is for the topic site"/>
  <arg name="namespace" default="tmirs" description="Namespace of the node and its topics"/>
  <arg name="frame_prefix" default="" description="Put before every frame name but map"/>
  <arg name="input" default="sweeps" description="sweeps, or the receiver nodes' reports"/>
  <arg name="mode" default="" description="random, stations or full; empty: the scene's"/>
  <arg name="rate_hz" default="0" description="The radio's sweeps a second; 0: the scene's"/>
  <arg name="steer" default="true" description="Publish beam plans; false reads them from a bag"/>
  <arg name="receiver_timeout_s" default="0.05" description="How long a sweep waits for its other receivers"/>
  <arg name="tf_mode" default="base_link" description="The child of map on /tf: base_link, odom or none"/>
  <arg name="odometry_topic" default="wheel_odom" description="With tf_mode odom: the odometry to correct"/>
  <arg name="planar" default="false" description="Set z, roll and pitch to zero"/>
  <arg name="rpy_covariance" default="false" description="Give the covariance of roll, pitch and yaw"/>
  <arg name="estimator_config" default="$(find-pkg-share tmirs_ros)/config/overrides.yaml"
       description="A parameter file that wins over these arguments"/>
  <arg name="use_sim_time" default="false" description="Follow /clock"/>

  <node pkg="tmirs_ros" exec="estimator" namespace="$(var namespace)" output="screen">
    <param from="$(find-pkg-share tmirs_ros)/config/estimator.yaml"/>
    <param name="scene" value="$(var scene)" type="str"/>
    <param name="calibration" value="$(var calibration)" type="str"/>
    <param name="frame_prefix" value="$(var frame_prefix)" type="str"/>
    <param name="input" value="$(var input)" type="str"/>
    <param name="mode" value="$(var mode)" type="str"/>
    <param name="rate_hz" value="$(var rate_hz)"/>
    <param name="steer" value="$(var steer)"/>
    <param name="receiver_timeout_s" value="$(var receiver_timeout_s)"/>
    <param name="tf_mode" value="$(var tf_mode)" type="str"/>
    <param name="odometry_topic" value="$(var odometry_topic)" type="str"/>
    <param name="planar" value="$(var planar)"/>
    <param name="rpy_covariance" value="$(var rpy_covariance)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param from="$(var estimator_config)"/>
  </node>
</launch>
