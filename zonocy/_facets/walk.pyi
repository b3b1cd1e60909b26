"""Only for cimport: see walk.pxd."""
