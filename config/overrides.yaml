# The default of the launch argument estimator_config. Copy it and add any parameter of
# estimator.yaml: what stands in that file wins over the launch arguments.
/**:
  ros__parameters: {}
