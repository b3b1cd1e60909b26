/* The loops without vectors, for all other processors. -DZONOCY_SCALAR chooses them anywhere. */

#define REAL float
#define VEC float
#define LANES 1
#define LOAD(p) (*(p))
#define STORE(p, a) (*(p) = (a))
#define SPLAT(x) (x)
#define MUL(a, b) ((a) * (b))
#define ADD(a, b) ((a) + (b))
#define MAX ZC_LARGER
#define FMA(a, b, c) ((a) * (b) + (c))
#define ABS fabsf
#include "screen.h"

#define REAL double
#define VEC double
#define LANES 1
#define LOAD(p) (*(p))
#define STORE(p, a) (*(p) = (a))
#define SPLAT(x) (x)
#define MUL(a, b) ((a) * (b))
#define ADD(a, b) ((a) + (b))
#define MAX ZC_LARGER
#define FMA(a, b, c) ((a) * (b) + (c))
#define SUB(a, b) ((a) - (b))
#define DIV(a, b) ((a) / (b))
#define TOTAL(a) (a)
#define LARGEST(a) (a)
#define ABS fabs
#define KEEP_ABOVE(a, size, floor) ((size) > (floor) ? (a) : 0.0)
#include "loops.h"
