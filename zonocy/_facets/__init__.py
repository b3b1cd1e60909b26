"""The minuend's facets.

``walk`` enumerates their normals, ``facets`` evaluates a range of them, and ``scan`` does so for
all, in ``pieces`` that run on threads or an executor. A ``pool`` stores some for an LP.
"""
