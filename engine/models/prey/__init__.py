"""Prey assessed from surveys and from what known predators eat (Szalai et al.)."""
