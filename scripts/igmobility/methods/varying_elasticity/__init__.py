"""An elasticity that varies with family background (Murtazashvili, Liu and Prokhorov 2013)."""
