"""Statements about a whole curve, from draws of its estimation error: uniform bands and a test of constancy."""

from statistics import NormalDist

import numpy as np

from igmobility.inference.arrays import Array
from igmobility.inference.streams import stream
from igmobility.results import LEVEL

NORMAL_DRAWS = 20_000
NORMAL_QUARTILE_RANGE = 2 * NormalDist().inv_cdf(0.75)


def normal_errors(covariance: Array) -> Array:
    """Errors from the estimates' joint normal law. The fixed stream only serves to integrate."""
    values, vectors = np.linalg.eigh(covariance)
    root = (vectors * np.sqrt(values.clip(min=0))) @ vectors.T
    return stream(0, "constancy").standard_normal((NORMAL_DRAWS, len(covariance))) @ root


def robust_scale(errors: Array) -> Array:
    """A standard deviation from the quartiles, which a few wild draws at a weak point cannot inflate."""
    lower, upper = np.nanquantile(errors, [0.25, 0.75], axis=0)
    return np.maximum((upper - lower) / NORMAL_QUARTILE_RANGE, 1e-12)


def uniform_margin(errors: Array) -> Array:
    """Half the width of a band that holds the whole curve: the sup-t band."""
    scale = robust_scale(errors)
    return np.quantile(_largest(errors, scale), LEVEL) * scale


def constancy_test(estimates: Array, errors: Array) -> dict[str, float]:
    """The largest standardised distance of the curve from its precision-weighted mean, and its p-value."""
    if len(estimates) < 2:
        return {"points": len(estimates), "mean": np.nan, "statistic": np.nan, "p_value": np.nan}
    precision = robust_scale(errors) ** -2
    mean = np.average(estimates, weights=precision)
    counted = precision * np.isfinite(errors)
    departures = errors - (np.nansum(errors * counted, axis=1) / counted.sum(axis=1))[:, None]
    scale = robust_scale(departures)
    statistic = np.max(np.abs(estimates - mean) / scale)
    p_value = (1 + np.sum(_largest(departures, scale) >= statistic)) / (1 + len(errors))
    return {"points": len(estimates), "mean": mean, "statistic": statistic, "p_value": p_value}


def _largest(errors: Array, scale: Array) -> Array:
    return np.nanmax(np.abs(errors) / scale, axis=1)
