"""Income-class probabilities: the nonparametric ordered model of Chang, Durlauf, Hu and Park (2024)."""
