"""The dynamics of income over the working life, fitted to a panel by minimum distance."""
