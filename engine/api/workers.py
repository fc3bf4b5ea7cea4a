"""What a server needs of this computer."""

from baranov.engine.ensemble.pool import allow_many_open_files

__all__ = ["allow_many_open_files"]
