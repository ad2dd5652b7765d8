"""What a calibration prints, and its report."""
