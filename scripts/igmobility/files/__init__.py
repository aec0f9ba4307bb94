"""Any file format in, atomic Parquet out."""
