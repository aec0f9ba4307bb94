"""The prediction approach beside 2SLS on the triangular system (Abul Naga and Cowell 2002)."""
