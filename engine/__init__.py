"""Baranov's models. The names here are the public API; the modules beneath are internal."""

from baranov.engine.api import fit, load
from baranov.engine.diagnosing import diagnose
from baranov.engine.errors import InputError
from baranov.engine.examples import write_example
from baranov.engine.growing import grow, production
from baranov.engine.projecting import project
from baranov.engine.result import Result
from baranov.engine.sampling import sample
from baranov.engine.simulating import screen, simulate

__all__ = [
    "InputError",
    "Result",
    "diagnose",
    "fit",
    "grow",
    "load",
    "production",
    "project",
    "sample",
    "screen",
    "simulate",
    "write_example",
]
