class Screen: ...  # only for cimport: see screen.pxd
