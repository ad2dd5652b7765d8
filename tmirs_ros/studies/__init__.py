"""Monte Carlo runs, figures, site planning and reports."""
