"""The frame: coordinates in which the minuend is round, and in which every method works.

``frame`` holds what is fixed for a minuend, and ``pair`` what belongs to one subtrahend. A method
turns a pair into a ``solution``. ``rounding`` makes that sound in exact arithmetic, and ``result``
turns it into a zonotope in the user's coordinates.
"""
