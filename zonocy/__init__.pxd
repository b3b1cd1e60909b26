# Makes the package visible to cimport in Cython 3.0.0.
