"""What every other part builds on: argument checks, limits, tolerances, memory and dense loops."""
