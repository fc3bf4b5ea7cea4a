"""A daily, spatial life cycle of alewife, for comparing hypotheses (Nelson et al.)."""
