"""The differences.

A method takes a loaded ``Pair``, leaves settled factors in it, and returns an ``Ending``.
"""
