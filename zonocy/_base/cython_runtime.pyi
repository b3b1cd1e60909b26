"""Support code that Cython generates for all compiled modules; see setup.py."""
