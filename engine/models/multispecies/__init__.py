"""Predators and their prey assessed together, with growth feedback (Fitzpatrick et al.)."""
