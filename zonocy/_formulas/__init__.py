"""Factors that need neither facets nor an LP: the closed forms, and reweighted least squares."""
