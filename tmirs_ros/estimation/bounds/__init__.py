"""What no estimator can beat, and how errors reach the orientation."""
