from enum import IntEnum

class Test(IntEnum):
    INSIDE = 0
    COVERS = 1
    POINT = 2
