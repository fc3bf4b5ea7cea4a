"""Biological equations, each written once, batched and complex-safe."""
