"""The prey assessment: its speed, its posterior, and the search rate's coverage."""

import numpy as np
import pandas as pd
from measuring import peak_megabytes, timed

from baranov import engine
from baranov.data.generators.michigan import SEARCH_RATE, simulate

DATA_SETS = 20

if __name__ == "__main__":
    timed("Fit, with standard errors", lambda: engine.fit("michigan"))
    _, posterior = timed("Posterior, two workers", lambda: engine.sample("michigan", workers=2))
    print(posterior.scalars[["estimate", "se", "rhat", "ess"]], *posterior.notes, sep="\n")
    timed("Four policies, 4,000 replicates each", lambda: engine.project(posterior, workers=2))
    print(f"All processes peaked at {peak_megabytes():.0f} MB")
    fits = [engine.fit(simulate(seed)[1]) for seed in range(DATA_SETS)]
    rates = pd.DataFrame([fit.scalars.loc["search_rate"] for fit in fits])
    covered = (rates["lower"] < SEARCH_RATE) & (rates["upper"] > SEARCH_RATE)
    print(
        f"{sum(fit.converged for fit in fits)} of {DATA_SETS} converged; {covered.sum()} "
        "cover the search rate"
    )
    print(f"Median estimate over the truth: {np.median(rates['estimate']) / SEARCH_RATE:.3f}")
