"""The Swedish Level of Living Survey."""
