"""Only for cimport: see screen.pxd."""
