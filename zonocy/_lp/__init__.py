"""The linear programs. ``glpk`` is the only module that calls the solver.

No caller trusts a solution: each measures what it was given and covers the error.
"""
