/* The interface between a model and the FMI layer.
 *
 * Every variable is an element of one array, `value`, and its value reference is its index. The
 * order is time, parameters, inputs, states, outputs, derivatives, locals.
 */
#ifndef MODEL_H
#define MODEL_H

#include "platform.h"

typedef struct {
    const char *name;
    double start, minimum, maximum;
} Variable;

#include "variables.h"

enum {
    TIME,
    FIRST_PARAMETER,
    FIRST_INPUT = FIRST_PARAMETER + N_PARAMETERS,
    FIRST_STATE = FIRST_INPUT + N_INPUTS,
    FIRST_OUTPUT = FIRST_STATE + N_STATES,
    FIRST_DERIVATIVE = FIRST_OUTPUT + N_OUTPUTS,
    FIRST_LOCAL = FIRST_DERIVATIVE + N_DERIVATIVES,
    N_VALUES = FIRST_LOCAL + N_LOCALS,
    FIRST_AFFECTED_BY_INPUT = FEEDTHROUGH ? FIRST_OUTPUT : FIRST_DERIVATIVE
};

/* What the FMI layer gives a model. */

typedef struct {
    void (*log)(void *instance, bool error, const char *message);
    void *instance;
    double tolerance; /* relative, as the master asks; 0 if it does not */
    void *resource;   /* the file that the model names as MODEL_RESOURCE; NULL if it is missing */
    size_t resource_size;
    char *folder; /* of the resources; only for a model that defines MODEL_HOLDS_MORE */
} Host;

APART PRINTF(2, 3) bool fail(const Host *host, const char *format, ...); /* returns false */
APART PRINTF(2, 3) void warn(const Host *host, const char *format, ...);

/* The whole of a file with a zero byte after it, for the caller to free; or NULL. */
APART void *read_resource(const char *folder, const char *name, size_t *size);

/* Fails, by name, on the first of value[first] to value[end - 1] that is not finite. */
APART bool check_finite(const Host *host, const double *value, int first, int end);

HOT bool is_finite(double number) {
    return fabs(number) <= DBL_MAX;
}

/* What a model gives the FMI layer. A function that returns false has logged the reason. */

/* All that the model keeps besides `value`. It holds no pointers, so a copy saves the state.
 *
 * One that does hold some defines MODEL_HOLDS_MORE and `void model_release(Memory *memory)`, and
 * its state cannot be saved. */
typedef struct Memory Memory;

/* Works out the first states and outputs from value[TIME] and the parameters. `memory` is zeroed.
 */
APART bool model_initialise(double *value, Memory *memory, const Host *host);

/* Advances the states and outputs from `time` by `step`, with the inputs held. value[TIME] is
 * already the end. */
HOT bool model_step(double *value, Memory *memory, const Host *host, double time, double step);

#if CONTINUOUS
/* On demand: computes the group that starts at value[first], and returns where it ends. */
HOT int model_compute(double *value, const Memory *memory, int first);

/* Tests the assertions of the model, at the end of a step. */
HOT bool model_check(const double *value, Memory *memory, const Host *host);
#endif

#endif
