"""One folder a method. See registry.py."""
