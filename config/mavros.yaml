# Read after MAVROS's own px4_config.yaml or apm_config.yaml.

# base_link already has a parent, from the estimator.
/**/local_position:
  ros__parameters:
    tf.send: false
/**/global_position:
  ros__parameters:
    tf.send: false

# The autopilot's own odometry comes back in the site's frame, to be compared with ours.
/**/odometry:
  ros__parameters:
    fcu.odom_parent_id_des: map
