"""The only corner of the library that knows of Snakemake."""
