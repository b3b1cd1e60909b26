"""Only for cimport: see clock.pxd."""
