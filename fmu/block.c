/* A linear block whose matrices are data, around a model's generated equations. For one run or for
 * a vector of lanes.
 *
 * With w what the model gives it and x its own states, which come last, let z = [w; x]. Then it
 * gives the model GAINS z, as inputs after the FMU's own, and dx/dt is a sparse matrix times z.
 */

APART void ROUTINE(feed)(REAL t, const REAL *x, const REAL *u, const REAL *c, REAL *z, REAL *fed) {
    memcpy(fed, u, N_INPUTS * sizeof *u);
    ROUTINE(block_takes)(t, x, u, c, z);
    memcpy(z + BLOCK_TAKES, x + FIRST_OF_BLOCK, BLOCK_STATES * sizeof *x);
    for (int strip = 0; strip < BLOCK_STRIPS; strip++) {
        REAL sum[BLOCK_STRIP] = {0};
        for (int k = 0; k < BLOCK_COLUMNS; k++) {
            UNROLLED
            for (int i = 0; i < BLOCK_STRIP; i++)
                sum[i] += NUMBER(BLOCK_GAINS[(strip * BLOCK_COLUMNS + k) * BLOCK_STRIP + i]) * z[k];
        }
        memcpy(fed + N_INPUTS + strip * BLOCK_STRIP, sum, sizeof sum);
    }
}

#define FEED                                                                                       \
    REAL z[BLOCK_COLUMNS], fed[N_INPUTS + BLOCK_STRIPS * BLOCK_STRIP];                             \
    ROUTINE(feed)(t, x, u, c, z, fed)

APART void ROUTINE(derivatives)(REAL t, const REAL *x, const REAL *u, const REAL *c, REAL *out) {
    FEED;
    ROUTINE(fed_derivatives)(t, x, fed, c, out);
    for (int i = 0; i < BLOCK_STATES; i++) {
        REAL sum = NUMBER(0);
        for (int k = BLOCK_ROW_STARTS[i]; k < BLOCK_ROW_STARTS[i + 1]; k++)
            sum += NUMBER(BLOCK_RATES[k]) * z[BLOCK_RATE_COLUMNS[k]];
        out[FIRST_OF_BLOCK + i] = sum;
    }
}

/* For the other routines that read what the block gives. */
#define WITH_BLOCK(name)                                                                           \
    APART void ROUTINE(name)(REAL t, const REAL *x, const REAL *u, const REAL *c, REAL *out) {     \
        FEED;                                                                                      \
        ROUTINE(fed_##name)(t, x, fed, c, out);                                                    \
    }
