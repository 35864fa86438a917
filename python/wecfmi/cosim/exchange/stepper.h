/* What the parts of the stepper share. Python declares Model, Cvode and Report field by field. */

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

#define EACH_STATE(i) for (size_t i = 0; i < n; i++)

enum { OK, WARNING, DISCARD, ERROR }; /* FMI's statuses */
enum { STAGES = 7 };

typedef int Getter(void *fmu, double *values, size_t count);

typedef struct {
    int again, terminate, new_nominals, new_states, timed;
    double next_time;
} EventInfo;

typedef int Update2(void *fmu, EventInfo *);
typedef int Update3(void *fmu, bool *, bool *, bool *, bool *, bool *, double *);

typedef struct {
    void *fmu;
    int (*set_time)(void *fmu, double time);
    int (*set_states)(void *fmu, const double *values, size_t count);
    Getter *get_states, *get_nominals, *get_derivatives, *get_indicators;
    int (*complete)(void *fmu, int final, int *event, int *terminate);
    int (*enter_event)(void *fmu), (*enter_continuous)(void *fmu);
    void (*update)(void); /* an Update2 or an Update3 */
    size_t fmi, states, indicators;
    size_t fed;         /* whether inputs are set between the steps */
    size_t recoverable; /* the worst status after which a shorter step may be tried */
    double tolerance;   /* relative, and absolute in units of each state's nominal value */
} Model;

typedef struct {
    void *memory, *x, *tolerances; /* the last two are SUNDIALS' vectors */
    double *(*values)(void *vector);
    double *(*column)(void *matrix, int64_t index);
    int (*restart)(void *memory, double time, void *x);
    int (*set_tolerances)(void *memory, double relative, void *absolute);
    int (*set_stop)(void *memory, double time);
    int (*step)(void *memory, double goal, void *x, double *reached, int task);
    int (*interpolate)(void *memory, double time, int derivative, void *x);
} Cvode;

typedef enum { NONE, REFUSED, TERMINATED, CHATTERS, ENDLESS_EVENT, STALLED, CRAWLS } Cause;

typedef struct {
    const char *call; /* the last FMI function that refused, with its status */
    int64_t status, cause;
    int64_t explicit_steps, implicit_steps, events;
} Report;

typedef struct {
    Model model;
    const Cvode *cvode; /* null where there is none */
    Report *report;
    double now, next_event;
    double proposal;   /* the length of the next explicit step */
    double from, span; /* the start and the length of the last step */
    int stiff_steps;   /* explicit ones in this stretch, that stability kept short */
    bool in_event, new_nominals;
    double *x, *x_from, *trial, *absolute, *slope[STAGES];
    double *before, *after; /* event indicators */
    double room[];
} Stepper;

static bool stop(Stepper *s, Cause cause) {
    s->report->cause = cause;
    return false;
}

static inline bool accepted(Stepper *s, int status, const char *call) {
    if (status == OK || status == WARNING)
        return true;
    s->report->call = call;
    s->report->status = status;
    return stop(s, REFUSED);
}

#define CALL(s, name, function, ...)                                                               \
    accepted(s, (s)->model.function((s)->model.fmu, ##__VA_ARGS__), name)

static bool may_retry(const Stepper *s) {
    return (size_t)s->report->status <= s->model.recoverable;
}

static inline bool place(Stepper *s, double time, const double *x) {
    const size_t n = s->model.states;
    return CALL(s, "SetTime", set_time, time) &&
           (!n || CALL(s, "SetContinuousStates", set_states, x, n));
}

static inline const char *derivatives_call(const Model *model) {
    return model->fmi == 2 ? "GetDerivatives" : "GetContinuousStateDerivatives";
}

static inline bool get_slope(Stepper *s, double *slope) {
    return CALL(s, derivatives_call(&s->model), get_derivatives, slope, s->model.states);
}

/* Times this close to one another are one instant. */
static inline double instant(double time, double length) {
    return 64 * DBL_EPSILON * (fabs(time) + length);
}

static inline void swap(double **a, double **b) {
    double *kept = *a;
    *a = *b;
    *b = kept;
}
