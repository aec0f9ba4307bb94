"""From files and surveys to analysis samples, with a count of who was dropped."""
