"""Only for cimport: see slabs.pxd."""
