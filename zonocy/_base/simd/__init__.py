"""The vector loops, built for each instruction set. ``dispatch`` picks one set on import."""
