"""The `igmobility` command."""
