"""One module a kind of survey sample. Each has `needs`, `build` and `describe`, of the design's settings."""
