"""How small and how large a stock may be."""

from baranov.engine.ensemble.memory import memory_limit
from baranov.engine.errors import InputError

LIMITS = {"years": (5, 200), "ages": (3, 100), "fleets": (1, 40)}
# How far a survey may run past the catch.
MOST_YEARS_AHEAD = 2


def check_counts(source: str, **counts: int) -> None:
    for what, count in counts.items():
        fewest, most = LIMITS[what]
        if count < fewest:
            raise InputError(
                f"{source}: too few {what}. There are {count} and at least {fewest} are needed. Add more."
            )
        if count > most:
            raise InputError(
                f"{source}: there are {count} {what}, and the limit is {most}. Look for a typing "
                "error, or combine or remove some."
            )


def check_memory(needed: float) -> None:
    """Refuse a fit that would need more bytes than this process may have."""
    if needed > 0.8 * (limit := memory_limit()):
        raise InputError(
            f"This fit would need about {needed / 1e9:.1f} GB of memory, and this computer allows "
            f"{limit / 1e9:.1f} GB. Use a younger plus group, fewer years or fewer fleets."
        )


def check_time(seconds: float, most_minutes: float) -> None:
    if seconds > 60 * most_minutes:
        raise InputError(
            f"This fit would take roughly {seconds / 60:.0f} minutes, and max_fit_minutes is "
            f"{most_minutes:g}. Use a younger plus group, fewer years or fewer fleets, or raise that setting."
        )
