"""From either model's fit to per-recruit quantities, the harvest rule and projections."""
