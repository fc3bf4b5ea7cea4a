"""The public verbs, a file each, and what the pages ask of each model beyond them.

The explorer imports nothing else from the engine than the `__all__` of these modules, and
tests/test_packaging.py holds it to that.
"""
