/* Runge-Kutta in lanes. Each lane has its own substep, and waits until all have ended the step. */

#include "../substeps.c"

typedef struct {
    double tolerance;
    Reals substep, allowance, pause, size[SIZE];
} Solvers;

APART void solvers_start(Solvers *solvers, Signals *signals, const Solvers *before, double step) {
    (void)before, (void)step;
    for (int l = 0; l < WIDTH; l++) /* the same in all that have started */
        solvers->tolerance = fmax(solvers->tolerance, signals->lane[l]->state.memory.solver.tolerance);
    GATHER(solvers->substep, signals, state.memory.solver.substep);
    GATHER(solvers->pause, signals, state.memory.solver.pause);
    GATHER(solvers->allowance, signals, state.memory.solver.allowance);
    for (int i = 0; i < N_STATES; i++)
        GATHER(solvers->size[i], signals, state.memory.solver.size[i]);
}

HOT void refill_lanes(Solvers *solvers, Masks where, Reals time) {
    const Reals refilled =
        lanes_lesser(solvers->allowance + ALLOWANCE_PER_SECOND * time, NUMBER(FULL_ALLOWANCE));
    solvers->allowance = lanes_select(where, refilled, solvers->allowance);
}

/* As take_substeps, for the lanes that are `going`. Returns those that had to give up. */
HOT Masks lanes_substeps(Solvers *solvers, Reals *x, const Reals *u, const Reals *constant,
                         double time, double step, Masks going) {
    Masks lost = going & ~going;
    for (Reals done = NUMBER(0); lanes_any(going);) {
        const Masks last = lanes_le(step - done, 1.01 * solvers->substep);
        const Reals h = lanes_select(last, step - done, solvers->substep);
        Masks ample;
        const Masks passes = lanes_merson(x, solvers->size, u, constant, time + done, h,
                                          solvers->tolerance, going, &ample);
        const Masks doubles = passes & ample & lanes_lt(solvers->substep, 2 * h);
        const Reals longer = lanes_lesser(2 * h, NUMBER(LONGEST_SUBSTEP));
        solvers->substep = lanes_select(going & ~passes, 0.5 * h,
                                        lanes_select(doubles, longer, solvers->substep));
        refill_lanes(solvers, passes, h);
        done = lanes_select(passes & ~last, done + h, done);
        going &= ~(passes & last);
        solvers->allowance -= lanes_number(going);
        lost |= going & (lanes_lt(solvers->allowance, NUMBER(0)) |
                         lanes_lt(solvers->substep, NUMBER(DBL_MIN)));
        going &= ~lost;
    }
    return lost;
}

HOT void solvers_step(Lanes *self, Solvers *solvers, Signals *signals, const Reals *constant,
                      double time, double step) {
    const Masks whole = lanes_le(NUMBER(step), 1.01 * solvers->substep) & ~signals->failed;
    const Masks paused = lanes_lt(NUMBER(0), solvers->pause), tried = whole & ~paused;
    Reals *x = &VALUE(signals, FIRST_STATE), *u = &VALUE(signals, FIRST_INPUT);
    Masks taken = tried;
    if (lanes_any(tried))
        taken = lanes_kutta(x, solvers->size, u, constant, time, step, solvers->tolerance, tried);
    solvers->pause =
        lanes_select(tried & ~taken, NUMBER(PAUSE), solvers->pause - lanes_number(paused));
    refill_lanes(solvers, taken, NUMBER(step));
    const Masks left = ~(taken | signals->failed);
    if (lanes_any(left))
        give_up_unless(self, signals, ~lanes_substeps(solvers, x, u, constant, time, step, left));
}
