"""Replications are computed in fixed blocks, so that no result depends on how they are split into jobs."""

from collections.abc import Collection
from itertools import pairwise

BLOCK = 25


def whole_blocks(replications: int) -> int:
    return -(-replications // BLOCK) * BLOCK


def shards(replications: int, shard_size: int, stored: Collection[range] = ()) -> list[range]:
    """Split replications into jobs of whole blocks. Any surplus at the end is left out of the results.

    Stored shards are used wherever they fit, so that more replications cost only the new ones. A new shard starts
    only where none is stored, so the split is the same once they all are.
    """
    total, parts, start = whole_blocks(replications), [], 0
    while start < total:
        ends = [part.stop for part in stored if part and part.start == start and part.stop % BLOCK == 0]
        fresh = min(start + whole_blocks(shard_size), total)
        end = max((end for end in ends if end <= total), default=min(ends, default=fresh))
        parts.append(range(start, start := end))
    return parts


def batches(replications: range, most: int) -> list[range]:
    """Parts of blocks, of about equal size, that hold these replications. Each is the same in any range."""
    count = -(-BLOCK // most)
    blocks = range(replications.start // BLOCK, whole_blocks(replications.stop) // BLOCK)
    edges = [BLOCK * part // count for part in range(blocks.start * count, blocks.stop * count + 1)]
    return [range(*pair) for pair in pairwise(edges) if pair[0] < replications.stop and pair[1] > replications.start]
