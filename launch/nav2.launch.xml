<?xml version="1.0"?>
<!-- Nav2 with the estimator in place of AMCL. The shipped parameters sense no obstacles. -->
<launch>
  <arg name="simulate" default="false" description="Start the simulated robot of ugv.launch.xml too"/>
  <arg name="odometry_topic" default="/odom" description="The robot's own nav_msgs/Odometry"/>
  <arg name="cmd_vel_topic" default="/cmd_vel" description="Where the robot takes velocity commands"/>
  <arg name="nav2_config" default="$(find-pkg-share tmirs_ros)/config/nav2.yaml"
       description="Nav2's parameter file"/>
  <arg name="map" default="" description="A Nav2 map's YAML file, drawn in the site's frame; empty: no map"/>

  <let name="tf_mode" value="odom"/>
  <let name="planar" value="true"/>
  <let name="trajectory" value="commanded"/>
  <set_remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/estimator.launch.xml" unless="$(var simulate)"/>
  <include file="$(find-pkg-share tmirs_ros)/launch/ugv.launch.xml" if="$(var simulate)"/>

  <!-- The map's layers would displace a user's own, so they are added to the shipped parameters only. -->
  <let name="has_map" value="$(eval &quot;r'''$(var map)''' != ''&quot;)"/>
  <let name="own_config"
       value="$(eval &quot;r'''$(var nav2_config)''' != r'''$(find-pkg-share tmirs_ros)/config/nav2.yaml'''&quot;)"/>
  <let name="layers_config" value="$(var nav2_config)"/>
  <let name="layers_config" value="$(find-pkg-share tmirs_ros)/config/nav2_map.yaml"
       if="$(eval '$(var has_map) and not $(var own_config)')"/>

  <!-- These reach the nodes below, and the costmap nodes inside their processes. -->
  <set_remap from="odom" to="$(var odometry_topic)"/>
  <set_parameter name="use_sim_time" value="$(var use_sim_time)"/>
  <node pkg="nav2_controller" exec="controller_server" output="screen">
    <param from="$(var nav2_config)"/>
    <param from="$(var layers_config)"/>
  </node>
  <node pkg="nav2_planner" exec="planner_server" output="screen">
    <param from="$(var nav2_config)"/>
    <param from="$(var layers_config)"/>
  </node>
  <node pkg="nav2_behaviors" exec="behavior_server" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_bt_navigator" exec="bt_navigator" output="screen">
    <param from="$(var nav2_config)"/>
  </node>
  <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager" name="lifecycle_manager_navigation"
        output="screen">
    <param from="$(var nav2_config)"/>
  </node>

  <group if="$(var has_map)">
    <log message="Nav2 avoids the map only if the costmaps of $(var nav2_config) have a static layer"
         if="$(var own_config)"/>
    <node pkg="nav2_map_server" exec="map_server" output="screen">
      <param from="$(var nav2_config)"/>
      <param name="yaml_filename" value="$(var map)" type="str"/>
    </node>
    <node pkg="nav2_lifecycle_manager" exec="lifecycle_manager" name="lifecycle_manager_map" output="screen">
      <param from="$(find-pkg-share tmirs_ros)/config/nav2_map.yaml"/>
    </node>
  </group>
</launch>
