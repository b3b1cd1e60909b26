/* The innermost step of every scan, in either precision. */

/* Products of four columns with two vectors of normals: eight chains keep both FMA ports busy. */
#define ZC_TILE(normals, columns)                                                    \
    VEC u = LOAD(normals), v = LOAD(normals + LANES), g;                             \
    VEC a0, a1, a2, a3, b0, b1, b2, b3;                                              \
    g = SPLAT((columns)[0]); a0 = MUL(u, g); b0 = MUL(v, g);                         \
    g = SPLAT((columns)[1]); a1 = MUL(u, g); b1 = MUL(v, g);                         \
    g = SPLAT((columns)[2]); a2 = MUL(u, g); b2 = MUL(v, g);                         \
    g = SPLAT((columns)[3]); a3 = MUL(u, g); b3 = MUL(v, g);                         \
    for (ptrdiff_t k = 1; k < rank; k++) {                                           \
        const REAL *row = (columns) + k * ld;                                        \
        u = LOAD(normals + k * stride); v = LOAD(normals + k * stride + LANES);      \
        g = SPLAT(row[0]); a0 = FMA(u, g, a0); b0 = FMA(v, g, b0);                   \
        g = SPLAT(row[1]); a1 = FMA(u, g, a1); b1 = FMA(v, g, b1);                   \
        g = SPLAT(row[2]); a2 = FMA(u, g, a2); b2 = FMA(v, g, b2);                   \
        g = SPLAT(row[3]); a3 = FMA(u, g, a3); b3 = FMA(v, g, b3);                   \
    }                                                                                \
    a0 = ABS(a0); a1 = ABS(a1); a2 = ABS(a2); a3 = ABS(a3);                          \
    b0 = ABS(b0); b1 = ABS(b1); b2 = ABS(b2); b3 = ABS(b3);

#define ZC_WEIGH(weights, low, high)                                                 \
    g = SPLAT((weights)[0]); low = FMA(a0, g, low); high = FMA(b0, g, high);         \
    g = SPLAT((weights)[1]); low = FMA(a1, g, low); high = FMA(b1, g, high);         \
    g = SPLAT((weights)[2]); low = FMA(a2, g, low); high = FMA(b2, g, high);         \
    g = SPLAT((weights)[3]); low = FMA(a3, g, low); high = FMA(b3, g, high);

#define ZC_SQUARES(low, high)                                                        \
    low = FMA(a0, a0, FMA(a1, a1, ADD(FMA(a2, a2, MUL(a3, a3)), low)));              \
    high = FMA(b0, b0, FMA(b1, b1, ADD(FMA(b2, b2, MUL(b3, b3)), high)));

#define ZC_LARGEST(low, high)                                                        \
    low = MAX(low, MAX(MAX(a0, a1), MAX(a2, a3)));                                   \
    high = MAX(high, MAX(MAX(b0, b1), MAX(b2, b3)));

/* With the rank a constant, the tile unrolls and the normals stay in registers. */
#define ZC_FOR_RANK(rank, call)                                                      \
    switch (rank) {                                                                  \
    case 2: call(2); break;                                                          \
    case 3: call(3); break;                                                          \
    case 4: call(4); break;                                                          \
    case 5: call(5); break;                                                          \
    case 6: call(6); break;                                                          \
    case 7: call(7); break;                                                          \
    case 8: call(8); break;                                                          \
    default: call(rank);                                                             \
    }
