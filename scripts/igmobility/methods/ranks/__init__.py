"""Mobility in ranks: the rank-rank slope, the transition matrix and the share who out-earn their parents."""
