/* Runs one of the scan's inner loops on 128 facet pairs, for .ci/platforms to count instructions.
   The shape is (6, 4, 4): six dimensions, and 48 generators in all.

   Usage: scan_instructions abs_sums|screen REPEATS */
#include <stdlib.h>
#include <string.h>

#include "simd/targets.h"

enum { RANK = 6, WIDTH = 48 };

static double normals[RANK * ZC_BATCH], columns[RANK * WIDTH], weights[WIDTH], sums[ZC_BATCH];
static float single_normals[RANK * ZC_BATCH], single_columns[RANK * WIDTH], single_weights[WIDTH];
static ptrdiff_t doubtful[ZC_BATCH];

int main(int argc, char **argv)
{
    if (argc != 3) return 2;
    const zc_loops *volatile loops = zc_loops_at(0);
    const zc_screen screen = {single_normals, single_columns, single_weights, WIDTH, WIDTH, WIDTH,
                              ZC_SUM, 0};
    for (int k = atoi(argv[2]); k > 0; k--) {
        if (strcmp(argv[1], "screen") == 0)
            loops->screen(&screen, normals, ZC_BATCH, ZC_BATCH, RANK, doubtful);
        else
            loops->abs_sums(normals, ZC_BATCH, ZC_BATCH, RANK, columns, WIDTH, WIDTH, weights, sums,
                            NULL, NULL);
    }
    return 0;
}
