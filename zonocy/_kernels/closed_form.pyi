"""Only for cimport: see closed_form.pxd."""
