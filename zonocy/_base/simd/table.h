/* The table of vector loops; dispatch.pxd says what each one computes. */
#ifndef ZONOCY_SIMD_TABLE_H
#define ZONOCY_SIMD_TABLE_H
#include <stddef.h>

enum { ZC_SUM, ZC_EUCLIDEAN, ZC_MAXIMUM };
#define ZC_BATCH 128

typedef struct {
    float *normals, *columns, *weights;
    ptrdiff_t ld, weighted, width;
    int norm;
    double error;
} zc_screen;

typedef struct {
    void (*abs_sums)(const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, const double *, ptrdiff_t,
                     ptrdiff_t, const double *, double *, const double *, double *);
    void (*scores)(double *, const double *, const double *, ptrdiff_t, int, double, double,
                   double *);
    void (*abs_totals)(const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, const double *,
                       ptrdiff_t, ptrdiff_t, double *);
    void (*product)(double *, ptrdiff_t, const double *, ptrdiff_t, ptrdiff_t, const double *,
                    ptrdiff_t, ptrdiff_t, ptrdiff_t, ptrdiff_t);
    void (*eliminate)(double *, const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, ptrdiff_t,
                      ptrdiff_t);
    void (*leaves)(double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, const double *, const double *,
                   ptrdiff_t, const double *, double, double);
    void (*column_dots)(double *, const double *, const double *, const double *, ptrdiff_t,
                        ptrdiff_t);
    void (*step)(double *, double *, const double *, const double *, const double *, double,
                 ptrdiff_t, ptrdiff_t);
    void (*reweigh)(double *, const double *, const double *, const double *, const double *,
                    double *, ptrdiff_t, ptrdiff_t);
    void (*correct)(double *, const double *, double *, ptrdiff_t, ptrdiff_t);
    void (*add_outer)(double *, double, const double *, const double *);
    void (*divide_tile)(double *, const double *, const double *);
    void (*norms)(const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, const double *, ptrdiff_t,
                  ptrdiff_t, int, double *);
    ptrdiff_t (*screen)(const zc_screen *, const double *, ptrdiff_t, ptrdiff_t, ptrdiff_t,
                        ptrdiff_t *);
    void (*add_minors)(double *, const double *, const double *, double, ptrdiff_t, ptrdiff_t);
    void (*combine)(double *, const double *, ptrdiff_t, const double *, ptrdiff_t, ptrdiff_t,
                    ptrdiff_t);
    ptrdiff_t (*pivot)(double *, ptrdiff_t, ptrdiff_t, double *, const double *, ptrdiff_t, double,
                       double, double);
    void (*exchange)(double *, ptrdiff_t, ptrdiff_t, const double *, ptrdiff_t);
    void (*slacks)(double *, ptrdiff_t, double, double *);
    double (*worst)(const double *, const double *, ptrdiff_t, ptrdiff_t *);
    void (*subtract_products)(double *, const double *, const double *, ptrdiff_t, ptrdiff_t,
                              const double *);
    ptrdiff_t (*ratio_test)(const double *, const double *, ptrdiff_t, double, double);
    ptrdiff_t (*branches)(double *, ptrdiff_t, ptrdiff_t, ptrdiff_t, const double *, ptrdiff_t,
                          ptrdiff_t, ptrdiff_t *, double);
    void (*add_precisely)(double *, double *, double, const double *, ptrdiff_t);
} zc_loops;
#endif
