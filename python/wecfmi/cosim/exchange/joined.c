/* Several Model Exchange FMUs and their connections as one model, with the functions of FMI 2.
 *
 * Its states are those of the members in turn, and then the integral of each link over the
 * master's step. */

typedef struct {
    Links links;
    const Model *model; /* by member */
    Stepper *stepper;
    size_t states; /* of the members */
    bool passed;   /* whether every input agrees with its source */
    double *integral, *before;
    double room[];
} Joined;

#define EACH_MEMBER(m) for (const Model *m = j->model; m < j->model + j->links.members; m++)
#define TELL(m, name, function, ...)                                                               \
    do {                                                                                           \
        if (!answered(&j->links, m - j->model, m->function(m->fmu, ##__VA_ARGS__), name))          \
            return status_of(j);                                                                   \
    } while (0)

/* A failure that the member can recover from is a Discard, which asks for a shorter step. */
static int status_of(const Joined *j) {
    const Fault *fault = j->links.fault;
    return fault->member == UNSOLVED || (size_t)fault->status <= j->model[fault->member].recoverable
               ? DISCARD
               : ERROR;
}

/* The links stand in an order in which each output follows the inputs that it depends on. */
static bool pass_once(Links *g) {
    if (!write_guesses(g))
        return false;
    for (size_t i = 0; i < g->count && g->link[i].target >= 0; i++)
        if (!read_link(g, &g->link[i], &g->value[i]) || !deliver(g, i))
            return false;
    return true;
}

static inline bool pass(Joined *j) {
    if (j->passed)
        return true;
    Links *g = &j->links;
    if ((j->passed = solve(g)))
        return true;
    for (size_t i = 0; i < g->count; i++) /* the next try must not start from where this strayed */
        if (g->link[i].guess >= 0)
            g->x[g->link[i].guess] = g->mean[i];
    return g->has_slopes = false;
}

static int joined_set_time(void *joined, double time) {
    Joined *j = joined;
    j->passed = false;
    EACH_MEMBER(m)
        TELL(m, "SetTime", set_time, time);
    return OK;
}

static int joined_set_states(void *joined, const double *x, size_t count) {
    Joined *j = joined;
    j->passed = false;
    memcpy(j->integral, x + j->states, (count - j->states) * sizeof(double));
    EACH_MEMBER(m) {
        if (m->states)
            TELL(m, "SetContinuousStates", set_states, x, m->states);
        x += m->states;
    }
    return OK;
}

static int joined_get_states(void *joined, double *x, size_t count) {
    Joined *j = joined;
    memcpy(x + j->states, j->integral, (count - j->states) * sizeof(double));
    EACH_MEMBER(m) {
        if (m->states)
            TELL(m, "GetContinuousStates", get_states, x, m->states);
        x += m->states;
    }
    return OK;
}

/* The integrals follow the other states, and have no say in the solver's step. */
static const double UNCONTROLLED = 1e30;

static int joined_get_nominals(void *joined, double *nominals, size_t count) {
    Joined *j = joined;
    for (size_t i = j->states; i < count; i++)
        nominals[i] = UNCONTROLLED;
    EACH_MEMBER(m) {
        if (m->states)
            TELL(m, "GetNominalsOfContinuousStates", get_nominals, nominals, m->states);
        nominals += m->states;
    }
    return OK;
}

static int joined_get_derivatives(void *joined, double *slope, size_t count) {
    Joined *j = joined;
    Links *g = &j->links;
    if (!pass(j))
        return status_of(j);
    for (size_t i = 0; i < count - j->states; i++) {
        if (g->link[i].target < 0 && !read_link(g, &g->link[i], &g->value[i]))
            return status_of(j);
        slope[j->states + i] = g->value[i];
    }
    EACH_MEMBER(m) {
        if (m->states)
            TELL(m, derivatives_call(m), get_derivatives, slope, m->states);
        slope += m->states;
    }
    return OK;
}

static int joined_get_indicators(void *joined, double *values, size_t count) {
    Joined *j = joined;
    (void)count;
    if (!pass(j))
        return status_of(j);
    EACH_MEMBER(m) {
        if (m->indicators)
            TELL(m, "GetEventIndicators", get_indicators, values, m->indicators);
        values += m->indicators;
    }
    return OK;
}

static int asked_to_end(Joined *j, const Model *m) {
    *j->links.fault = (Fault){"", m - j->model, ASKED_TO_END};
    return ERROR;
}

static int joined_complete(void *joined, int final, int *event, int *terminate) {
    Joined *j = joined;
    (void)terminate;
    if (!pass(j))
        return status_of(j);
    note_sizes(&j->links);
    EACH_MEMBER(m) {
        int wanted = 0, ends = 0;
        TELL(m, "CompletedIntegratorStep", complete, final, &wanted, &ends);
        if (ends)
            return asked_to_end(j, m);
        *event |= wanted != 0;
    }
    return OK;
}

static int joined_enter_event(void *joined) {
    Joined *j = joined;
    EACH_MEMBER(m)
        TELL(m, "EnterEventMode", enter_event);
    return OK;
}

static int joined_enter_continuous(void *joined) {
    Joined *j = joined;
    EACH_MEMBER(m)
        TELL(m, "EnterContinuousTimeMode", enter_continuous);
    return OK;
}

/* An event in one member may change what another is given, which then has its own turn again. */
static int joined_update(void *joined, EventInfo *all) {
    Joined *j = joined;
    Links *g = &j->links;
    if (!pass(j))
        return status_of(j);
    memcpy(j->before, g->value, g->count * sizeof(double));
    all->next_time = INFINITY;
    EACH_MEMBER(m) {
        EventInfo info = {0};
        if (!answered(g, m - j->model, update_model(m, &info), update_call(m)))
            return status_of(j);
        if (info.terminate)
            return asked_to_end(j, m);
        all->again |= info.again;
        all->new_nominals |= info.new_nominals;
        all->timed |= info.timed;
        all->next_time = info.timed ? fmin(all->next_time, info.next_time) : all->next_time;
    }
    j->passed = false;
    if (!pass(j))
        return status_of(j);
    for (size_t i = 0; i < g->count; i++)
        all->again |= fabs(g->value[i] - j->before[i]) > g->enough * fabs(j->before[i]) + DBL_EPSILON;
    return OK;
}

/* With the first arguments of DoStep. */
EXPORT int joined_step(Joined *j, double time, double length) {
    Links *g = &j->links;
    memset(j->integral, 0, g->count * sizeof(double));
    j->passed = false; /* the master has set the inputs from outside */
    const int status = stepper_step(j->stepper, time, length);
    for (size_t i = 0; i < g->count; i++)
        g->mean[i] = j->integral[i] / length;
    return status;
}

EXPORT void joined_attach(Joined *j, Stepper *stepper) {
    j->stepper = stepper;
}

/* Fills in `whole`, but for its tolerance. The caller keeps all that the pointers lead to. */
EXPORT Joined *joined_create(const Links *links, const double *values, const Model *members,
                             Model *whole) {
    const size_t count = links->count, room = links_room(links);
    Joined *j = calloc(1, sizeof *j + (room + 2 * count) * sizeof(double));
    if (!j)
        return NULL;
    links_start(&j->links, links, j->room, values);
    j->links.around = pass_once;
    j->model = members;
    j->integral = j->room + room, j->before = j->integral + count;
    size_t indicators = 0;
    EACH_MEMBER(m)
        j->states += m->states, indicators += m->indicators;
    *whole = (Model){.fmu = j,
                     .set_time = joined_set_time,
                     .set_states = joined_set_states,
                     .get_states = joined_get_states,
                     .get_nominals = joined_get_nominals,
                     .get_derivatives = joined_get_derivatives,
                     .get_indicators = joined_get_indicators,
                     .complete = joined_complete,
                     .enter_event = joined_enter_event,
                     .enter_continuous = joined_enter_continuous,
                     .update = (void (*)(void))joined_update,
                     .fmi = 2,
                     .states = j->states + count,
                     .indicators = indicators,
                     .fed = true,
                     .recoverable = DISCARD};
    return j;
}
