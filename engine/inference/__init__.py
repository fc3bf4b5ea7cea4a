"""Estimation that knows no biology: parameters, likelihoods, optimizers, intervals."""
