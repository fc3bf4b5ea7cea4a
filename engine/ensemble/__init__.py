"""Seeded, chunked runs on dask."""
