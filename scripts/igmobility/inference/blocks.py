"""Replications are computed in fixed blocks, so that no result depends on how they are split into jobs."""

BLOCK = 25


def whole_blocks(replications: int) -> int:
    return -(-replications // BLOCK) * BLOCK


def shards(replications: int, shard_size: int) -> list[range]:
    """Split replications into jobs. Each holds whole blocks; any surplus at the end is left out of the results."""
    total, step = whole_blocks(replications), whole_blocks(shard_size)
    return [range(start, min(start + step, total)) for start in range(0, total, step)]
