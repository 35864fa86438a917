/* A model given as a difference equation. */

#include "equations.c"

typedef struct {
    double constant[AT_LEAST_ONE(N_CONSTANTS + N_SCHEDULED)];
    double row; /* of the schedule, whose numbers follow the constants */
    double slow_steps, countdown; /* samples from one slow update to the next, and those left */
} Law;

#if N_SCHEDULED
#include "schedule.c"
#else
#define follow_schedule(value, law, host) true
#endif

APART bool law_initialise(double *value, Law *law, const Host *host) {
#if TWO_RATES
    slow_steps(value + FIRST_PARAMETER, &law->slow_steps);
    law->countdown = 0;
#endif
    law->row = -1;
    return equations_initialise(value, law->constant, host) && follow_schedule(value, law, host);
}

#if TWO_RATES
APART bool law_slow_update(double *value, Law *law, const Host *host) {
    double *x = value + FIRST_STATE;
    const double total = slow_update(value[TIME], x, value + FIRST_INPUT, law->constant, x);
    law->countdown = law->slow_steps;
    return (LIKELY(is_finite(total)) || check_finite(host, value, FIRST_STATE, FIRST_OUTPUT)) &&
           follow_schedule(value, law, host);
}
#endif

HOT bool law_update(double *value, Law *law, const Host *host) {
#if TWO_RATES
    if (!LIKELY(law->countdown > 0) && !law_slow_update(value, law, host))
        return false;
    law->countdown--;
#endif
    /* The outputs follow the states in `value`, so one array takes both. */
    double *x = value + FIRST_STATE;
    const double total = update(value[TIME], x, value + FIRST_INPUT, law->constant, x);
    return LIKELY(is_finite(total)) || check_finite(host, value, FIRST_STATE, FIRST_DERIVATIVE);
}

APART double law_coarsest_step(const double *value) {
    double step;
    coarsest_step(value + FIRST_PARAMETER, &step);
    return step;
}

#include "sampled.c"
