"""The polytope, its LP queries, and the conversions between rows and vertices."""
