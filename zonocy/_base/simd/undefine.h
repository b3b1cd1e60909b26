/* Clears the macros that describe one vector type. */
#undef REAL
#undef VEC
#undef LANES
#undef LOAD
#undef STORE
#undef SPLAT
#undef MUL
#undef ADD
#undef SUB
#undef FMA
#undef ABS
#undef DIV
#undef MAX
#undef TOTAL
#undef LARGEST
#undef KEEP_ABOVE
