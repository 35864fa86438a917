/* An instance and its life cycle: all that FMI 2 and FMI 3 have in common. */

typedef enum {
    INSTANTIATED = 1,
    INITIALISING = 2,
    STEPPING = 4,
    EVENT = 8,
    INTEGRATING = 16,
    TERMINATED = 32,
    FAILED = 64,
    STARTING = INSTANTIATED | INITIALISING,
    RUNNING = STEPPING | EVENT | INTEGRATING
} Mode;

/* All that changes in a run. */
typedef struct {
    Mode mode;
    unsigned current; /* the values before this one are up to date */
    bool initialised; /* with the parameters as they are now */
    bool moved;       /* in Model Exchange: whether the time or a state has been set */
    double value[N_VALUES];
    Memory memory;
} State;

typedef void (*Callback)(void);

/* A value and the reference that it belongs to, from a file of the resources. */
typedef struct {
    unsigned reference;
    double number;
} Listed;

typedef struct {
    State state;
    Host host;
    bool model_exchange;
    double step, slack; /* the last good step, and how far off a clock may be at that step */
    double start[FIRST_STATE];
    Listed *scaled; /* reference N_VALUES + i stands for scaled[i].reference, with that factor */
    size_t n_scaled;
    Callback logger;
    void *environment;
    char name[];
} Instance;

/* After an error, only a reset or a restored state lets the instance go on. */
APART bool halt(Instance *self) {
    self->state.mode = FAILED;
    return false;
}

#define REFUSE(self, ...) (fail(&(self)->host, __VA_ARGS__), halt(self))

APART const char *describe_mode(Mode mode) {
    switch (mode) {
    case INSTANTIATED:
        return "before initialisation";
    case INITIALISING:
        return "during initialisation";
    case STEPPING:
        return "in a co-simulation that has been initialised";
    case EVENT:
        return "in event mode";
    case INTEGRATING:
        return "in continuous-time mode";
    case TERMINATED:
        return "after termination";
    default:
        return "after an error";
    }
}

APART bool allowed(Instance *self, int modes, const char *call) {
    return self && (self->state.mode & modes ||
                    REFUSE(self, "%s is not allowed %s", call, describe_mode(self->state.mode)));
}

APART bool change_mode(Instance *self, int from, Mode to, const char *call) {
    if (!allowed(self, from, call))
        return false;
    self->state.mode = to;
    return true;
}

APART bool unsupported(Instance *self, const char *call) {
    return self && REFUSE(self, "this FMU does not support %s", call);
}

APART bool no_such_variables(Instance *self, size_t count, const char *call) {
    return self && (!count || REFUSE(self, "%s: this FMU has only real variables", call));
}

APART bool refuse_reference(Instance *self, unsigned reference) {
    return REFUSE(self, "no variable has the value reference %u", reference);
}

#ifndef MODEL_HOLDS_MORE
#define model_release(memory) (void)(memory)
#endif

APART bool reset(Instance *self) {
    if (!self)
        return false;
    model_release(&self->state.memory);
    memset(&self->state, 0, sizeof self->state);
    memcpy(self->state.value, self->start, sizeof self->start);
    self->state.mode = INSTANTIATED;
    self->state.current = FIRST_STATE;
    self->host.tolerance = 0;
    return true;
}

APART void destroy(Instance *self) {
    if (self) {
        model_release(&self->state.memory);
        free(self->host.resource);
        free(self->host.folder);
        free(self->scaled);
    }
    free(self);
}

#include "copy.c"

APART bool load(Instance *self, const char *token, const char *resources) {
    if (self->model_exchange && !CONTINUOUS)
        return fail(&self->host, "this FMU does not support Model Exchange");
    if (!token || strncmp(token, TOKEN, TOKEN_STEM))
        return fail(&self->host, "modelDescription.xml does not belong to this binary");
    for (int i = 0; i < FIRST_STATE; i++)
        self->start[i] = VARIABLES[i].start;
#ifdef MODEL_RESOURCE
    self->host.resource = read_resource(resources, MODEL_RESOURCE, &self->host.resource_size);
#endif
#ifdef MODEL_HOLDS_MORE
    if (resources && (self->host.folder = malloc(strlen(resources) + 1)))
        strcpy(self->host.folder, resources);
#endif
    return (!strcmp(token, TOKEN) ||
            (read_start_values(self, resources) && read_scaled_ports(self, resources))) &&
           reset(self);
}

static void log_message(void *instance, bool error, const char *message); /* in fmi2.c or fmi3.c */

APART Instance *create(const char *name, const char *token, const char *resources,
                       bool model_exchange, Callback logger, void *environment) {
    name = name ? name : "";
    Instance *self = calloc(1, sizeof *self + strlen(name) + 1);
    if (!self)
        return NULL;
    strcpy(self->name, name);
    self->host.log = log_message;
    self->host.instance = self;
    self->model_exchange = model_exchange;
    self->step = NAN;
    self->logger = logger;
    self->environment = environment;
    if (load(self, token, resources))
        return self;
    destroy(self);
    return NULL;
}

APART bool set_up(Instance *self, double tolerance, double time) {
    self->host.tolerance = tolerance;
    self->state.value[TIME] = time;
    self->state.initialised = false;
    self->state.current = FIRST_STATE;
    return is_finite(time) || REFUSE(self, "the start time is not finite");
}

APART bool initialise(Instance *self) {
    State *state = &self->state;
    for (int i = FIRST_PARAMETER; i < FIRST_INPUT; i++) {
        const Variable *variable = &VARIABLES[i];
        const bool low = state->value[i] < variable->minimum;
        if (low || state->value[i] > variable->maximum)
            return REFUSE(self, "%s is %.15g, but must be at %s %.15g", variable->name,
                          state->value[i], low ? "least" : "most",
                          low ? variable->minimum : variable->maximum);
    }
    memset(&state->memory, 0, sizeof state->memory);
    if (!model_initialise(state->value, &state->memory, &self->host))
        return halt(self);
    state->initialised = true;
    state->current = FIRST_DERIVATIVE;
    return true;
}

APART bool exit_initialisation(Instance *self, const char *call) {
    return self && change_mode(self, INITIALISING, self->model_exchange ? EVENT : STEPPING, call) &&
           (self->state.initialised || initialise(self));
}

/* Masters call this while they clean up after an error, and a second error would hide the first. */
APART bool terminate(Instance *self, const char *call) {
    return change_mode(self, RUNNING | FAILED, TERMINATED, call);
}

/* The variable that a reference stands for, and the factor on the value that passes. */
static Listed look_up(const Instance *self, unsigned reference) {
    const bool scaled = reference >= N_VALUES && reference - N_VALUES < self->n_scaled;
    return scaled ? self->scaled[reference - N_VALUES] : (Listed){reference, 1};
}

/* Each of get, set and step is a short path for the calls of a running loop, which hands anything
 * else to a function that knows every case. */

APART bool get_with_care(Instance *self, const unsigned *reference, size_t count, double *out) {
    if (!self)
        return false;
    State *state = &self->state;
    for (size_t i = 0; i < count; i++) {
        const Listed port = look_up(self, reference[i]);
        const unsigned at = port.reference;
        if (at >= N_VALUES)
            return refuse_reference(self, at);
        if (at >= state->current && !state->initialised &&
            !(allowed(self, STARTING, "getting a computed value") && initialise(self)))
            return false;
#if CONTINUOUS
        while (at >= state->current)
            state->current = model_compute(state->value, &state->memory, state->current);
#endif
        const bool input = at < FIRST_STATE; /* its factor holds on the way in */
        out[i] = input ? state->value[at] / port.number : state->value[at] * port.number;
    }
    return true;
}

HOT bool get(Instance *self, const unsigned *reference, size_t count, double *out) {
    if (!LIKELY(self))
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!LIKELY(reference[i] < self->state.current))
            return get_with_care(self, reference, count, out);
        out[i] = self->state.value[reference[i]];
    }
    return true;
}

HOT void outdate_from(State *state, unsigned first) {
    if (CONTINUOUS && state->current > first)
        state->current = first;
}

/* The models that OpenModelica's importFMU writes set the parameters just after initialisation,
 * which is then done again. Once the solver has moved the model, it is too late. */
static bool takes_parameters(const State *state) {
    return state->mode & STARTING || (state->mode & (EVENT | INTEGRATING) && !state->moved);
}

APART bool set_with_care(Instance *self, const unsigned *reference, size_t count,
                         const double *in) {
    if (!allowed(self, STARTING | RUNNING, "setting a value"))
        return false;
    State *state = &self->state;
    for (size_t i = 0; i < count; i++) {
        const Listed port = look_up(self, reference[i]);
        const unsigned at = port.reference;
        const double value = port.number * in[i];
        if (at >= N_VALUES)
            return refuse_reference(self, at);
        const char *name = VARIABLES[at].name;
        if (at >= FIRST_PARAMETER && at < FIRST_INPUT) {
            if (!takes_parameters(state))
                return REFUSE(self, "%s cannot be set after initialisation", name);
            if (value != value)
                return REFUSE(self, "%s is not a number", name);
            state->initialised = false;
            state->current = FIRST_STATE;
        } else if (at >= FIRST_INPUT &&
                   at < (state->mode & (EVENT | INTEGRATING) ? FIRST_OUTPUT : FIRST_STATE)) {
            if (!is_finite(value) && !TAKES_ANY(at))
                return REFUSE(self, "the %s %s is not finite at t = %.9g s",
                              at < FIRST_STATE ? "input" : "state", name, state->value[TIME]);
            state->moved |= at >= FIRST_STATE;
            outdate_from(state, FIRST_OUTPUT);
        } else {
            return REFUSE(self, "%s cannot be set: it is neither a parameter nor an input", name);
        }
        state->value[at] = value;
    }
    return state->initialised || state->mode & STARTING || initialise(self);
}

HOT bool set(Instance *self, const unsigned *reference, size_t count, const double *in) {
    if (!LIKELY(self && self->state.mode == STEPPING))
        return set_with_care(self, reference, count, in);
    for (size_t i = 0; i < count; i++) {
        if (!LIKELY(reference[i] >= FIRST_INPUT && reference[i] < FIRST_STATE && is_finite(in[i])))
            return set_with_care(self, reference, count, in);
        self->state.value[reference[i]] = in[i];
    }
    outdate_from(&self->state, FIRST_AFFECTED_BY_INPUT);
    return true;
}

APART bool check_step(Instance *self, double time, double step) {
    if (!allowed(self, STEPPING, "a step"))
        return false;
    if (!(step > 0 && is_finite(step)))
        return REFUSE(self, "the step is %.9g s, but must be above 0 and finite", step);
    /* The master's clock may differ from ours by round-off, but not by a good part of a step. */
    self->step = step;
    self->slack = 0.25 * step + 1e-9;
    return fabs(time - self->state.value[TIME]) <= self->slack ||
           REFUSE(self, "a step starts at t = %.15g s, but the FMU is at t = %.15g s", time,
                  self->state.value[TIME]);
}

HOT bool do_step(Instance *self, double time, double step) {
    if (!LIKELY(self && self->state.mode == STEPPING && step == self->step &&
                fabs(time - self->state.value[TIME]) <= self->slack) &&
        !check_step(self, time, step))
        return false;
    State *state = &self->state;
    state->value[TIME] = time + step;
    if (CONTINUOUS)
        state->current = FIRST_DERIVATIVE;
    return LIKELY(model_step(state->value, &state->memory, &self->host, time, step)) || halt(self);
}
