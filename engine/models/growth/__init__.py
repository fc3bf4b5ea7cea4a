"""Time-varying growth, length-mass and maturity, from individual fish (He et al.)."""
