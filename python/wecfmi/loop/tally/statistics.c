/* The sums behind a run's figures, which the master calls for after every step.
 *
 * It is compiled for one run, or for runs side by side in lanes. Each lane's sums are the same
 * bits either way. statistics.py lays out the memory, and reads the names of the probes and the
 * sums from here. results/columns.py makes figures of them.
 */

#include "platform.h"
#include "operations.h"
#ifdef VECTOR_WIDTH
#include "lanes/operations.h"
#endif

/* A port's probes. FORCE acts on the body, and those after Z_NEXT may be absent. */
enum Probe { Z, V, F_EX, FORCE, Z_NEXT, FORCE_BEFORE, V_NEXT, P_ELECTRICAL, F_HAT, F_FEEDBACK, COLUMNS };
enum Sum {
    WORK, LOSS, FORCE2, WAVE2, ERROR2, FEEDBACK2, EXCESS, OVER, Z_PEAK, V_PEAK, FORCE_PEAK,
    POWER_PEAK, Z_MAX, BINS_PER_UNIT, REACH, TOTALS
};
enum { BINS = 500 };

#define AT(array, index) (*(REAL *)((array) + (index) * lanes))

#include "loads.c"

typedef struct {
    int64_t lanes, probes, ports, averaged, works, watched;
    int64_t first_counted, end, stride, next_sample, samples_taken;
    double diverged, rate;           /* the second is the steps in a second */
    const int64_t *columns;          /* [port][COLUMNS]; negative where there is none */
    const int64_t *averaged_columns; /* [averaged] */
    const int64_t *work_columns;     /* [work][force, position, next position] */
    const int64_t *watched_columns;  /* [watched] */
    double *ranges;                  /* [watched][sum, sum of squares, least, most][lane] */
    double *totals;                  /* [port][vector][TOTALS][lane in the vector] */
    double *sums;                    /* [averaged and works][lane] */
    int64_t *histogram;              /* [port][lane][BINS] */
    double *samples;                 /* [sample][probe][lane] */
    double *energies;                /* [so far, then each sample][port][lane], or NULL */
    double *together;                /* [work of this step, its peak][lane] of all ports, or NULL */
    Loads *loads;                    /* or NULL */
} Tally;

#define PROBE(column) (*(const REAL *)(row + offset[column]))

/* Force times distance is the exact work of a force that is held over the step. */
HOT REAL work(const double *restrict row, const int64_t *offset) {
    REAL mean_force = PROBE(FORCE);
    if (offset[FORCE_BEFORE] >= 0)
        mean_force = 0.5 * (mean_force + PROBE(FORCE_BEFORE));
    return mean_force * (PROBE(Z_NEXT) - PROBE(Z));
}

/* `row` and `histogram` start at the first lane of a vector. */
HOT void count(const double *restrict row, const int64_t *offset, REAL *restrict total,
               int64_t *restrict histogram, double rate) {
    const REAL z = PROBE(Z), force = PROBE(FORCE), size = OP(fabs)(z);
    total[WORK] -= work(row, offset);
    total[POWER_PEAK] = OP(greater)(-work(row, offset), total[POWER_PEAK]);
    total[FORCE2] += force * force;
    total[Z_PEAK] = OP(greater)(size, total[Z_PEAK]);
    total[V_PEAK] = OP(greater)(OP(fabs)(PROBE(V)), total[V_PEAK]);
    total[FORCE_PEAK] = OP(greater)(OP(fabs)(force), total[FORCE_PEAK]);

    const MASK over = OP(lt)(total[Z_MAX], size);
    if (!LIKELY(!OP(any)(over))) {
        total[EXCESS] += OP(select)(over, size - total[Z_MAX], NUMBER(0));
        total[OVER] += OP(number)(over);
    }
    const REAL place = z * total[BINS_PER_UNIT] + BINS / 2;
    const REAL bin = OP(lesser)(OP(greater)(place, NUMBER(0)), NUMBER(BINS - 1));
    EACH_LANE (l)
        histogram[l * BINS + (int)LANE(bin, l)]++;

    /* The electrical power is that at the end of the step, or without V_NEXT its mean. */
    if (offset[P_ELECTRICAL] >= 0)
        total[LOSS] += (offset[V_NEXT] >= 0 ? -force * PROBE(V_NEXT) : -rate * work(row, offset)) -
                       PROBE(P_ELECTRICAL);
    if (offset[F_HAT] >= 0) {
        const REAL f_ex = PROBE(F_EX);
        total[WAVE2] += f_ex * f_ex;
        total[ERROR2] += OP(sq)(PROBE(F_HAT) - f_ex);
    }
    if (offset[F_FEEDBACK] >= 0)
        total[FEEDBACK2] += OP(sq)(PROBE(F_FEEDBACK));
}

/* Takes the probes of one step, as [probe][lane]. Returns nonzero once a port has diverged in every
 * lane. */
EXPORTED int tally(Tally *restrict self, const double *restrict row, int64_t number) {
    const int64_t lanes = WIDTH == 1 ? 1 : self->lanes;
    const bool counted = number >= self->first_counted && number < self->end;
    const REAL diverged = NUMBER(self->diverged);
    bool going = true;
    if (number == self->next_sample) {
        const size_t size = (size_t)(self->probes * lanes), sums = (size_t)(self->ports * lanes);
        memcpy(self->samples + size * (size_t)self->samples_taken++, row, size * sizeof(double));
        memcpy(self->energies + sums * (size_t)self->samples_taken, self->energies,
               sums * sizeof(double));
        self->next_sample += self->stride;
    }
    for (int64_t port = 0; port < self->ports; port++) {
        /* Copies, which the compiler need not read again after each store to a vector. */
        int64_t offset[COLUMNS], *histogram = self->histogram + port * lanes * BINS;
        UNROLLED
        for (int i = 0; i < COLUMNS; i++)
            offset[i] = self->columns[port * COLUMNS + i] * lanes;
        REAL *total = (REAL *)(self->totals + port * TOTALS * lanes), least = NUMBER(INFINITY);
        for (int64_t lane = 0; lane < lanes; lane += WIDTH, total += TOTALS) {
            const REAL z = *(const REAL *)(row + lane + offset[Z]);
            least = OP(lesser)(total[REACH] = OP(greater)(OP(fabs)(z), total[REACH]), least);
            if (counted)
                count(row + lane, offset, total, histogram + lane * BINS, self->rate);
        }
        for (int64_t lane = 0; self->energies && lane < lanes; lane += WIDTH)
            AT(self->energies + lane, port) -= work(row + lane, offset);
        for (int64_t lane = 0; self->together && counted && lane < lanes; lane += WIDTH)
            AT(self->together + lane, 0) -= work(row + lane, offset);
        going &= OP(any)(OP(le)(least, diverged));
    }
    for (int64_t lane = 0; self->together && counted && lane < lanes; lane += WIDTH) {
        REAL *now = &AT(self->together + lane, 0), *peak = &AT(self->together + lane, 1);
        *peak = OP(greater)(*now, *peak), *now = NUMBER(0);
    }
    if (self->loads && (number == self->first_counted || number == self->end))
        mark_ends(self->loads, row, lanes, counted);
    if (self->loads && counted)
        take_loads(self->loads, row, lanes);
    for (int64_t i = 0; counted && i < self->averaged; i++)
        for (int64_t lane = 0; lane < lanes; lane += WIDTH)
            AT(self->sums + lane, i) += AT(row + lane, self->averaged_columns[i]);
    for (int64_t i = 0; counted && i < self->works; i++)
        for (int64_t lane = 0; lane < lanes; lane += WIDTH) {
            const int64_t *column = self->work_columns + 3 * i;
            AT(self->sums + lane, self->averaged + i) +=
                AT(row + lane, column[0]) * (AT(row + lane, column[2]) - AT(row + lane, column[1]));
        }
    for (int64_t i = 0; counted && i < self->watched; i++)
        for (int64_t lane = 0; lane < lanes; lane += WIDTH) {
            const REAL value = AT(row + lane, self->watched_columns[i]);
            double *range = self->ranges + 4 * i * lanes + lane;
            AT(range, 0) += value;
            AT(range, 1) += value * value;
            AT(range, 2) = OP(lesser)(value, AT(range, 2));
            AT(range, 3) = OP(greater)(value, AT(range, 3));
        }
    return !going;
}
