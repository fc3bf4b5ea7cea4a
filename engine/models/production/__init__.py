"""Production, consumption and P:B ratios of a population (He et al.)."""
