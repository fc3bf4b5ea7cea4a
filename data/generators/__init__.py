"""Seeded scripts that write the examples. Run one with `python -m`."""
