"""`tmirs bench`: the estimator's speed and accuracy beside those of the alternatives."""
