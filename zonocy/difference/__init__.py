"""The differences. ``pipeline`` is the one way that every inner and outer call takes."""
