"""The house style for figures and tables, and the report."""
