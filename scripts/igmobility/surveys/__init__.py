"""From each survey's raw files to one tidy table, and stand-ins for those files. One folder a survey."""
