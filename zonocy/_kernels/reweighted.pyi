"""Only for cimport: see reweighted.pxd."""
