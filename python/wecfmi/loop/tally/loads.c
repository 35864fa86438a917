/* The loads of a run: their rainflow cycles, and their highest and lowest values in each block of
 * steps. It is a part of statistics.c, and loads.py lays out its memory.
 */

enum { DEPTH = 1024 }; /* reversals that wait for the cycle that closes them */

typedef struct {
    double damage; /* the sum of range^m over the closed cycles */
    int64_t count;
    double reversal[DEPTH];
} Rainflow;

typedef struct {
    int64_t counted, enveloped; /* signals whose cycles are counted, and whose blocks are kept */
    int64_t block, blocks, left; /* steps in a block; blocks still to fill; steps left in this one */
    double exponent;
    const int64_t *counted_columns, *enveloped_columns;
    double *last, *direction; /* [counted][lane] */
    Rainflow *rainflow;       /* [counted][lane] */
    double *envelope;         /* the block being filled, of [block][enveloped][high, low][lane] */
} Loads;

static double raised(double range, double exponent) {
    if (exponent != (int)exponent)
        return pow(range, exponent);
    double power = 1;
    for (int bits = (int)exponent; bits; bits >>= 1, range *= range)
        power *= bits & 1 ? range : 1;
    return power;
}

/* The four-point rule: a range that lies within both of its neighbours is a closed cycle. A motion
 * that only dies out closes none, and once it fills the stack its smallest cycles are taken. */
static void reverse(Rainflow *self, double value, double exponent) {
    double *top = self->reversal + self->count;
    if (self->count && top[-1] == value)
        return;
    for (; self->count >= 3; self->count -= 2, top -= 2) {
        const double range = fabs(top[-1] - top[-2]);
        if (self->count < DEPTH && (range > fabs(value - top[-1]) || range > fabs(top[-2] - top[-3])))
            break;
        self->damage += raised(range, exponent);
    }
    *top = value;
    self->count++;
}

/* The first and the last value count as reversals. */
static void mark_ends(Loads *self, const double *row, int64_t lanes, bool first) {
    for (int64_t i = 0; i < self->counted * lanes; i++) {
        if (first)
            self->last[i] = row[self->counted_columns[i / lanes] * lanes + i % lanes];
        self->direction[i] = 1;
        reverse(&self->rainflow[i], self->last[i], self->exponent);
    }
}

HOT void take_loads(Loads *restrict self, const double *restrict row, int64_t lanes) {
    for (int64_t i = 0; i < self->counted; i++)
        for (int64_t lane = 0; lane < lanes; lane += WIDTH) {
            const REAL value = AT(row + lane, self->counted_columns[i]);
            const REAL last = AT(self->last + lane, i), direction = AT(self->direction + lane, i);
            const REAL onward = (value - last) * direction;
            const MASK back = OP(lt)(onward, NUMBER(0));
            AT(self->last + lane, i) = value;
            if (LIKELY(!OP(any)(back)))
                continue;
            AT(self->direction + lane, i) = OP(select)(back, -direction, direction);
            EACH_LANE (l)
                if (LANE(onward, l) < 0)
                    reverse(&self->rainflow[i * lanes + lane + l], LANE(last, l), self->exponent);
        }
    if (!self->blocks)
        return;
    for (int64_t i = 0; i < self->enveloped; i++)
        for (int64_t lane = 0; lane < lanes; lane += WIDTH) {
            const REAL value = AT(row + lane, self->enveloped_columns[i]);
            REAL *high = &AT(self->envelope + lane, 2 * i), *low = &AT(self->envelope + lane, 2 * i + 1);
            *high = OP(greater)(value, *high), *low = OP(lesser)(value, *low);
        }
    if (!--self->left) {
        self->envelope += 2 * self->enveloped * lanes;
        self->left = self->block, self->blocks--;
    }
}
