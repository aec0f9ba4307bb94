"""The bias in rho of the two weightings of the income process."""
