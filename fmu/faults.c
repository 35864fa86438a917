/* What real sensors add to their noise: an offset, steps, and faults at given times. */

enum { Z, V, SIGNALS };
enum { FREEZE, NOT_A_NUMBER, SPIKE };

/* The parameters after the sample time. Both structures hold nothing but doubles. */
typedef struct {
    double kind, at, duration, size[SIGNALS]; /* a size of 0 spares that signal */
} Fault;

typedef struct {
    double offset[SIGNALS], resolution[SIGNALS];
} Scale;

enum {
    FIRST_SCALE = FIRST_PARAMETER + 1,
    FIRST_FAULT = FIRST_SCALE + sizeof(Scale) / sizeof(double),
    N_FAULTS = (FIRST_INPUT - FIRST_FAULT) / (sizeof(Fault) / sizeof(double))
};

typedef struct {
    double samples;
    double last[SIGNALS]; /* what a frozen sensor shows */
} Law;

APART bool law_initialise(double *value, Law *law, const Host *host) {
    (void)law;
    return check_finite(host, value, FIRST_PARAMETER, FIRST_INPUT);
}

/* A fault takes the samples nearest to its time, and at least one. */
HOT bool is_on(const Fault *fault, double sample, double period) {
    const double since = sample - floor(fault->at / period + 0.5);
    return since >= 0 && (since == 0 || since < floor(fault->duration / period + 0.5));
}

HOT bool law_update(double *value, Law *law, const Host *host) {
    (void)host;
    const Scale *scale = (const Scale *)(value + FIRST_SCALE);
    const Fault *faults = (const Fault *)(value + FIRST_FAULT);
    for (int i = 0; i < SIGNALS; i++) {
        double reading = value[FIRST_INPUT + i] + scale->offset[i], error = 0;
        if (scale->resolution[i] > 0)
            reading = scale->resolution[i] * floor(reading / scale->resolution[i] + 0.5);
        for (const Fault *fault = faults; fault < faults + N_FAULTS; fault++) {
            if (fault->size[i] == 0 || !is_on(fault, law->samples, value[SAMPLE_TIME]))
                continue;
            if (fault->kind == FREEZE)
                reading = law->samples > 0 ? law->last[i] : reading;
            else
                error += fault->kind == SPIKE ? fault->size[i] : NAN;
        }
        law->last[i] = reading;
        value[FIRST_OUTPUT + i] = reading + error;
    }
    law->samples++;
    return true;
}

APART double law_coarsest_step(const double *value) {
    (void)value;
    return INFINITY;
}

#include "sampled.c"
