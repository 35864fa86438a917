/* A difference equation in lanes. */

#include "../elementary.c"
#include "../running.c"
#include "sampled.c"

struct Group {
    Signals signals;
    Reals constant[AT_LEAST_ONE(N_CONSTANTS + N_SCHEDULED)];
    Reals row;
    Reals slow_steps, countdown;
    Reals period, wait; /* s between samples, and to the next one */
    bool holds;         /* whether a lane's samples are further apart than the steps */
};

APART void group_start(Lanes *self, Group *group, const Group *before, double step) {
    (void)before;
    Signals *signals = &group->signals;
#if TWO_RATES
    require_one_sample_a_step(self, signals, step);
#else
    Reals coarsest;
    GATHER(coarsest, signals, state.memory.coarsest_step);
    GATHER(group->period, signals, state.value[SAMPLE_TIME]);
    give_up_unless(self, signals,
                   lanes_le(NUMBER(step), group->period) & lanes_le(NUMBER(step), coarsest));
    group->holds = lanes_any(lanes_lt(NUMBER(step), group->period));
#endif
    for (int i = 0; i < N_CONSTANTS + N_SCHEDULED; i++)
        GATHER(group->constant[i], signals, state.memory.law.constant[i]);
    GATHER(group->row, signals, state.memory.law.row);
    GATHER(group->slow_steps, signals, state.memory.law.slow_steps);
}

#if N_SCHEDULED
/* Each lane has a table of its own. */
APART void group_follow_schedule(Lanes *self, Group *group) {
    Signals *signals = &group->signals;
    const Reals row = VALUE(signals, FIRST_STATE + SCHEDULE_ROW);
    Masks found = lanes_eq(row, group->row);
    for (int l = 0; l < WIDTH; l++) {
        const double *numbers = found[l] ? NULL : scheduled(&signals->lane[l]->host, row[l]);
        for (int i = 0; numbers && i < N_SCHEDULED; i++)
            group->constant[N_CONSTANTS + i][l] = numbers[i];
        found[l] |= -(int64_t)(numbers != NULL);
    }
    group->row = row;
    give_up_unless(self, signals, found);
}
#endif

#if TWO_RATES
/* The lanes that are not due get their states back. */
APART void group_slow_update(Lanes *self, Group *group, double time, Masks due) {
    Signals *signals = &group->signals;
    Reals *x = &VALUE(signals, FIRST_STATE), before[N_STATES];
    const bool some_wait = lanes_any(~due);
    if (some_wait)
        memcpy(before, x, sizeof before);
    const Reals total =
        lanes_slow_update(NUMBER(time), x, &VALUE(signals, FIRST_INPUT), group->constant, x);
    for (int i = 0; some_wait && i < N_STATES; i++)
        x[i] = lanes_select(due, x[i], before[i]);
    group->countdown = lanes_select(due, group->slow_steps, group->countdown);
    give_up_unless(self, signals, lanes_finite(total) | ~due);
#if N_SCHEDULED
    group_follow_schedule(self, group);
#endif
}
#else
/* As step_unevenly, with at most one sample a step. A lane that is not due keeps its values. */
APART void group_step_or_hold(Lanes *self, Group *group, double time, double step) {
    Signals *signals = &group->signals;
    const double round_off = 1e-5 * step + 4 * DBL_EPSILON * fabs(time);
    const Masks due = lanes_lt(group->wait, NUMBER(step - round_off));
    if (lanes_any(due)) {
        Reals *x = &VALUE(signals, FIRST_STATE), before[FIRST_DERIVATIVE - FIRST_STATE];
        memcpy(before, x, sizeof before);
        const Reals total =
            lanes_update(NUMBER(time + step), x, &VALUE(signals, FIRST_INPUT), group->constant, x);
        for (int i = 0; i < FIRST_DERIVATIVE - FIRST_STATE; i++)
            x[i] = lanes_select(due, x[i], before[i]);
        give_up_unless(self, signals, lanes_finite(total) | ~due);
    }
    const Reals wait = group->wait + (lanes_select(due, group->period, NUMBER(0)) - step);
    group->wait = lanes_select(lanes_le(lanes_fabs(wait), NUMBER(round_off)), NUMBER(0), wait);
}
#endif

HOT void group_step(Lanes *self, Group *group, double time, double step, uint64_t number) {
    (void)number;
    Signals *signals = &group->signals;
#if TWO_RATES
    const Masks due = ~lanes_lt(NUMBER(0), group->countdown);
    if (!LIKELY(!lanes_any(due & ~signals->failed)))
        group_slow_update(self, group, time + step, due);
    group->countdown -= 1;
#else
    if (!LIKELY(!group->holds)) {
        group_step_or_hold(self, group, time, step);
        return;
    }
#endif
    Reals *x = &VALUE(signals, FIRST_STATE);
    const Reals total =
        lanes_update(NUMBER(time + step), x, &VALUE(signals, FIRST_INPUT), group->constant, x);
    give_up_unless(self, signals, lanes_finite(total));
}
