"""Only for cimport: see planar.pxd."""
