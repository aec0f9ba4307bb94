"""The National Child Development Study."""
