# A receiver that extracts its own angles, with the defaults.
/**:
  ros__parameters:
    receiver: ""         # its name in the site; empty: the node's name
    max_backlog_s: 0.04  # a waiting sweep is dropped when another is newer by more than this
