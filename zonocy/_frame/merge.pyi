"""Only for cimport: see merge.pxd."""
