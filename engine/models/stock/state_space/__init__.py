"""The state-space model, whose random effects are integrated out."""
