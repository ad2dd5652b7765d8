"""Section VI of the paper by Monte Carlo: experiments, trials, figures and claims."""
