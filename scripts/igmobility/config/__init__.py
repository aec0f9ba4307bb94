"""The typed models of a study. Imported while the Snakefile is parsed, so free of pandas and SciPy."""
