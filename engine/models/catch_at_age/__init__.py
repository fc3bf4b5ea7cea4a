"""The catch-at-age and state-space assessments of Liljestrand, Bence and Deroba."""
