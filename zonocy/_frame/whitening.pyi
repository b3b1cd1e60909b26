"""Only for cimport: see whitening.pxd."""
