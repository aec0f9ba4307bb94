"""Names in the results of a lifecycle analysis."""

SLOPES = "projection"
"""The estimator of the error-in-variables slopes."""


def term(quantity: str, years: int) -> str:
    return f"{quantity}_{years}_year"
