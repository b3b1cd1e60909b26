/* Every tolerance. All are relative to the size of the minuend. */
#ifndef ZONOCY_TOLERANCES_H
#define ZONOCY_TOLERANCES_H

/* The unit roundoff of a double. */
#define ZC_ROUNDOFF 0x1p-53

/* The documented tolerance of flat and touching cases. Each one below stays well inside it. */
#define ZC_TOLERANCE 1e-9

/* A simulated plan may break a row by this share of the row's own scale. It is the default
   accuracy of the solvers that users find their states with. */
#define ZC_STEERING 1e-7

/* A subtrahend that sticks out by less than this touches: decimal input is rarely closer. */
#define ZC_TOUCH 0x1p-40

/* A direction in which the minuend is thinner than this is flat. Rounding a result's generators
   already costs 2^-9 of such a thickness. */
#define ZC_FLAT 0x1p-44

/* The rounding of a . x - b, as a share of |a| . |x| + |b|, for data that a few steps computed. */
#define ZC_ROW_ROUNDING 0x1p-48

/* Generators are merged when they are parallel to within a few roundings of each entry. */
#define ZC_PARALLEL 0x1p-49

/* A pivot of unit vectors below this is rounding noise: the generators are dependent. */
#define ZC_PIVOT 0x1p-46

/* A generator this short is dropped, before its square can underflow. */
#define ZC_NEGLIGIBLE 0x1p-200

/* An LP may break a facet by this much, a little above what GLPK is asked for. */
#define ZC_FEASIBILITY 0x1p-35
#endif
