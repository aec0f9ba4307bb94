"""The Panel Study of Income Dynamics."""
