"""Random streams that depend on what is being drawn, never on which job draws it."""

import hashlib

import numpy as np


def stream(seed: int, name: str, *position: int) -> np.random.Generator:
    """The generator for one replication of one named analysis."""
    key = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, *position)))
