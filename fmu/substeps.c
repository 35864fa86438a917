/* One substep of each Runge-Kutta method, for one run or for a vector of lanes.
 *
 * Where `wanted`, each advances x by h and keeps its largest sizes, unless the error is too large
 * or not a number. It returns where it did.
 */

HOT void ROUTINE(keep)(REAL *x, REAL *largest, REAL *next, REAL *size, MASK passes) {
    if (!LIKELY(!OP(any)(OP(not)(passes))))
        EACH_STATE (i) {
            next[i] = OP(select)(passes, next[i], x[i]);
            size[i] = OP(select)(passes, size[i], largest[i]);
        }
    EACH_STATE (i) {
        x[i] = next[i];
        largest[i] = size[i];
    }
}

/* Kutta's method of order 3. The error that it sees is the midpoint rule's, of which its own is
 * about h w / 4 for a mode of frequency w. A step that passes has h w near 0.01 or less. */
HOT MASK ROUTINE(kutta)(REAL *x, REAL *largest, const REAL *u, const REAL *c, double t, double h,
                        double tolerance, MASK wanted) {
    REAL k1[SIZE], k2[SIZE], k3[SIZE], y[SIZE] = {NUMBER(0)}, size[SIZE];
    const double sixth = h * (1.0 / 6), half = h * 0.5;
    ROUTINE(derivatives)(NUMBER(t), x, u, c, k1);
    EACH_STATE (i)
        y[i] = x[i] + half * k1[i];
    ROUTINE(derivatives)(NUMBER(t + half), y, u, c, k2);
    EACH_STATE (i) {
        k1[i] = k2[i] - k1[i];
        y[i] = x[i] + h * (k2[i] + k1[i]);
    }
    ROUTINE(derivatives)(NUMBER(t + h), y, u, c, k3);

    tolerance *= 16;
    MASK passes = wanted;
    EACH_STATE (i) {
        const REAL error = sixth * (k3[i] - k2[i] - k1[i]);
        y[i] = x[i] + (h * k2[i] + error);
        size[i] = OP(greater)(OP(fabs)(y[i]), largest[i]);
        passes &= OP(lt)(OP(fabs)(error), tolerance * size[i]);
    }
    ROUTINE(keep)(x, largest, y, size, passes);
    return passes;
}

/* Merson's method of order 4. `ample` tells where twice the substep would have passed too. */
HOT MASK ROUTINE(merson)(REAL *x, REAL *largest, const REAL *u, const REAL *c, REAL t, REAL h,
                         double tolerance, MASK wanted, MASK *ample) {
    REAL k1[SIZE], k2[SIZE], k3[SIZE], k4[SIZE], k5[SIZE], y[SIZE] = {NUMBER(0)}, size[SIZE];
    const REAL third = h * (1.0 / 3), sixth = h * (1.0 / 6), eighth = h * 0.125, half = h * 0.5;
    ROUTINE(derivatives)(t, x, u, c, k1);
    EACH_STATE (i)
        y[i] = x[i] + third * k1[i];
    ROUTINE(derivatives)(t + third, y, u, c, k2);
    EACH_STATE (i)
        y[i] = x[i] + sixth * (k1[i] + k2[i]);
    ROUTINE(derivatives)(t + third, y, u, c, k3);
    EACH_STATE (i)
        y[i] = x[i] + eighth * (k1[i] + 3 * k3[i]);
    ROUTINE(derivatives)(t + half, y, u, c, k4);
    EACH_STATE (i)
        y[i] = x[i] + half * (k1[i] - 3 * k3[i] + 4 * k4[i]);
    ROUTINE(derivatives)(t + h, y, u, c, k5);

    /* Where a derivative jumps, no substep may pass before it is too short for the clock. */
    const MASK instant = OP(le)(h, 16 * DBL_EPSILON * (1 + OP(fabs)(t)));
    const REAL share = OP(select)(instant, NUMBER(DBL_MAX), NUMBER(tolerance));
    MASK passes = wanted, roomy = wanted;
    EACH_STATE (i) {
        const REAL next = x[i] + sixth * (k1[i] + 4 * k4[i] + k5[i]);
        const REAL error = 0.2 * OP(fabs)(next - y[i]);
        size[i] = OP(greater)(OP(fabs)(next), largest[i]);
        const REAL allowed = share * size[i];
        passes &= OP(lt)(error, allowed);
        roomy &= OP(lt)(64 * error, allowed); /* twice the substep has 32 times the error */
        y[i] = next;
    }
    *ample = roomy;
    ROUTINE(keep)(x, largest, y, size, passes);
    return passes;
}
