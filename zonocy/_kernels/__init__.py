"""Numerical kernels: no solver, and no Python object in any loop.

``frame`` normalises a pair of zonotopes. ``closed_form``, ``planar`` and ``reweighted`` find
factors in that frame, and ``settle`` pays for their rounding. ``walk`` enumerates facet normals,
which ``facets`` evaluates and ``pool`` stores. ``pair`` owns the memory and faces Python.
"""
