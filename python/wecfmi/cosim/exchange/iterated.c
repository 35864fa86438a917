/* Co-simulation FMUs that repeat each step, until their inputs agree with the outputs that it gives.
 *
 * A member takes the step in one call or several, and what it gives is a weighted sum of its
 * outputs after each call. Python declares Repeater and Call. */

typedef struct {
    double end;    /* as a share of the master's step */
    double weight; /* of the outputs there */
} Call;

typedef int StateFunction(void *fmu, void *state);

typedef struct {
    /* FMI 2's has the first four arguments. */
    int (*step)(void *fmu, double time, double length, int no_return, bool *event, bool *ends,
                bool *early, double *reached);
    StateFunction *save, *restore, *free;
    const Call *call;
    size_t calls;
    void *state;
} Repeater;

typedef struct {
    Links links;
    Repeater *member;
    double time, length;
    bool moved;      /* whether the members have left their saved states */
    double *earlier; /* the unknowns of the step before the last */
    double room[];
} Iterated;

static bool take_calls(Iterated *it, size_t index) {
    Links *g = &it->links;
    const Repeater *m = &it->member[index];
    double from = 0;
    for (size_t i = 0; i < g->count; i++)
        if (g->link[i].source == (int64_t)index)
            g->value[i] = 0;
    for (const Call *call = m->call; call < m->call + m->calls; from = call++->end) {
        bool event, ends = false, early;
        double reached, value;
        const int status = m->step(g->member[index].fmu, it->time + from * it->length,
                                   (call->end - from) * it->length, 0, &event, &ends, &early, &reached);
        if (!answered(g, index, ends ? ASKED_TO_END : status, "DoStep"))
            return false;
        for (size_t i = 0; call->weight != 0 && i < g->count; i++)
            if (g->link[i].source == (int64_t)index) {
                if (!read_link(g, &g->link[i], &value))
                    return false;
                g->value[i] += call->weight * value;
            }
    }
    return true;
}

static bool step_once(Links *g) {
    Iterated *it = (Iterated *)g;
    for (size_t i = 0; it->moved && i < g->members; i++)
        if (!answered(g, i, it->member[i].restore(g->member[i].fmu, it->member[i].state), "SetFMUstate"))
            return false;
    it->moved = true;
    if (!write_guesses(g))
        return false;
    for (size_t index = 0; index < g->members; index++) {
        if (!take_calls(it, index))
            return false;
        for (size_t i = 0; i < g->count; i++)
            if (g->link[i].source == (int64_t)index && !deliver(g, i))
                return false;
    }
    return true;
}

/* With the first arguments of DoStep. */
EXPORT int iterated_step(Iterated *it, double time, double length) {
    Links *g = &it->links;
    const size_t saving = g->unknowns ? g->members : 0;
    it->time = time, it->length = length, it->moved = false;
    for (size_t i = 0; i < saving; i++)
        if (!answered(g, i, it->member[i].save(g->member[i].fmu, &it->member[i].state), "GetFMUstate"))
            return ERROR;
    for (size_t i = 0; i < g->unknowns; i++) {
        const double last = g->x[i];
        g->x[i] += last - it->earlier[i];
        it->earlier[i] = last;
    }
    if (!solve(g))
        return ERROR;
    note_sizes(g);
    for (size_t i = 0; i < g->count; i++)
        g->mean[i] = g->link[i].guess >= 0 ? g->x[g->link[i].guess] : g->value[i];
    /* Not every FMU reuses the memory of a state that it is handed back. */
    for (size_t i = 0; i < saving; i++) {
        it->member[i].free(g->member[i].fmu, &it->member[i].state);
        it->member[i].state = NULL;
    }
    return OK;
}

/* The caller keeps all that the pointers lead to. */
EXPORT Iterated *iterated_create(const Links *links, const double *values, Repeater *members) {
    const size_t room = links_room(links);
    Iterated *it = calloc(1, sizeof *it + (room + links->unknowns) * sizeof(double));
    if (!it)
        return NULL;
    links_start(&it->links, links, it->room, values);
    it->links.around = step_once;
    it->member = members;
    it->earlier = it->room + room;
    memcpy(it->earlier, it->links.x, links->unknowns * sizeof(double));
    return it;
}
