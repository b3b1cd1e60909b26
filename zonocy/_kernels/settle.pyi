"""Only for cimport: see settle.pxd."""
