"""What all methods share: rows, designs, linear estimators, the sandwich and the bootstrap."""
