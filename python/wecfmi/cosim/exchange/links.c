/* The connections inside a group of FMUs, and the solver for those that close a loop.
 *
 * A loop is torn open at some of its links. Their values are guessed, passed round, and corrected by
 * Newton's method until they come back unchanged. Python declares Member, Link, Fault and Links. */

typedef int Transfer(void *fmu, const unsigned *references, size_t count, double *values,
                     size_t size); /* FMI 2's have no size, and ignore it */

typedef struct {
    void *fmu;
    Transfer *get, *set;
} Member;

typedef struct {
    int64_t source, target; /* members; the target is negative for an output that is only watched */
    unsigned output, input;
    double factor, offset;
    int64_t guess; /* its place among the unknowns; negative unless the loop is torn here */
} Link;

/* What stopped a group. No member is to blame for a loop that has no solution. */
typedef struct {
    const char *call;
    int64_t member, status;
} Fault;

enum { UNSOLVED = -1, ASKED_TO_END = -1 };

typedef struct Links Links;
struct Links {
    const Member *member;
    const Link *link;
    size_t members, count, unknowns;
    Fault *fault;
    /* What a residual should come to, what will do if it stalls, and the most that does not end
     * the run; then the difference for the slopes. All are shares of a value's size. */
    double goal, enough, most, nudge;
    bool (*around)(Links *); /* from `x` to `y`; Python declares the fields before this one */
    bool has_slopes;
    double *value, *mean; /* by link: what it carries, and its mean over the master's step */
    double *x, *y, *size, *from, *change, *slopes, *inverse;
};

enum { MOST_PASSES = 60, MOST_HALVINGS = 12 };
static const double LEAST_SIZE = 1e-6; /* so that a system at rest has a scale */

static bool answered(Links *g, size_t member, int status, const char *call) {
    if (status == OK || status == WARNING)
        return true;
    *g->fault = (Fault){call, (int64_t)member, status};
    return false;
}

static bool unsolved(Links *g) {
    *g->fault = (Fault){"", UNSOLVED, DISCARD};
    return false;
}

static inline bool read_link(Links *g, const Link *link, double *value) {
    const Member *m = &g->member[link->source];
    const bool read = answered(g, link->source, m->get(m->fmu, &link->output, 1, value, 1), "Get");
    *value = link->factor * *value + link->offset;
    return read;
}

/* What is not finite never reaches an FMU, which might hang on it. */
static inline bool write_link(Links *g, const Link *link, double value) {
    const Member *m = &g->member[link->target];
    if (!(fabs(value) <= DBL_MAX))
        return unsolved(g);
    return answered(g, link->target, m->set(m->fmu, &link->input, 1, &value, 1), "Set");
}

static inline bool write_guesses(Links *g) {
    for (const Link *link = g->link; g->unknowns && link < g->link + g->count; link++)
        if (link->guess >= 0 && !write_link(g, link, g->x[link->guess]))
            return false;
    return true;
}

/* Hands on what link i carries. */
static inline bool deliver(Links *g, size_t i) {
    const Link *link = &g->link[i];
    if (link->guess >= 0)
        g->y[link->guess] = g->value[i];
    return link->guess >= 0 || link->target < 0 || write_link(g, link, g->value[i]);
}

static double residual(const Links *g) {
    double worst = 0;
    for (size_t i = 0; i < g->unknowns; i++) {
        const double size = fmax(g->size[i], fabs(g->from[i]));
        const double share = fabs(g->y[i] - g->x[i]) / size;
        worst = share <= worst ? worst : share == share ? share : INFINITY;
    }
    return worst;
}

/* Gauss-Jordan elimination, which uses up `slopes`. */
static bool invert(Links *g) {
    const size_t n = g->unknowns;
    double *a = g->slopes, *b = g->inverse;
    for (size_t i = 0; i < n * n; i++)
        b[i] = i / n == i % n;
    for (size_t k = 0; k < n; k++) {
        size_t pivot = k;
        for (size_t i = k + 1; i < n; i++)
            if (fabs(a[i * n + k]) / g->size[i] > fabs(a[pivot * n + k]) / g->size[pivot])
                pivot = i;
        const double divisor = a[pivot * n + k];
        if (!(fabs(divisor) > 0 && fabs(divisor) <= DBL_MAX))
            return false;
        for (size_t j = 0; j < n; j++) {
            const double left = a[pivot * n + j] / divisor, right = b[pivot * n + j] / divisor;
            a[pivot * n + j] = a[k * n + j], b[pivot * n + j] = b[k * n + j];
            a[k * n + j] = left, b[k * n + j] = right;
        }
        for (size_t i = 0; i < n; i++) {
            const double share = i == k ? 0 : a[i * n + k];
            for (size_t j = 0; share != 0 && j < n; j++) {
                a[i * n + j] -= share * a[k * n + j];
                b[i * n + j] -= share * b[k * n + j];
            }
        }
    }
    return true;
}

/* Of x - y about `from`, where y - x is `change`. A loop without any falls back on substitution. */
static bool find_slopes(Links *g) {
    const size_t n = g->unknowns;
    for (size_t j = 0; j < n; j++) {
        const double nudge = g->nudge * fmax(g->size[j], fabs(g->from[j]) + fabs(g->change[j]));
        memcpy(g->x, g->from, n * sizeof(double));
        g->x[j] += nudge;
        if (!g->around(g))
            return false;
        for (size_t i = 0; i < n; i++)
            g->slopes[i * n + j] = (g->x[i] - g->y[i] + g->change[i]) / nudge;
    }
    if (!invert(g))
        for (size_t i = 0; i < n * n; i++)
            g->inverse[i] = i / n == i % n;
    return g->has_slopes = true;
}

static bool try_share(Links *g, double share) {
    const size_t n = g->unknowns;
    for (size_t i = 0; i < n; i++) {
        g->x[i] = g->from[i];
        for (size_t j = 0; j < n; j++)
            g->x[i] += share * g->inverse[i * n + j] * g->change[j];
    }
    return g->around(g);
}

/* Starts from the guess in `x`, and leaves the FMUs as the best guess does. The slopes are kept
 * from call to call for as long as each pass gains a digit. */
static bool solve(Links *g) {
    const size_t n = g->unknowns;
    if (!g->around(g))
        return false;
    if (!n)
        return true;
    memcpy(g->from, g->x, n * sizeof(double));
    double left = residual(g);
    for (int passes = 0; left > g->goal && passes < MOST_PASSES; passes++) {
        for (size_t i = 0; i < n; i++)
            g->from[i] = g->x[i], g->change[i] = g->y[i] - g->x[i];
        const double before = residual(g);
        const bool fresh = !g->has_slopes;
        if ((fresh && !find_slopes(g)) || !try_share(g, 1))
            return false;
        for (int i = 1; fresh && before > g->enough && !(residual(g) < before) && i <= MOST_HALVINGS;
             i++)
            if (!try_share(g, ldexp(1, -i)))
                return false;
        left = residual(g);
        const bool gained = left < 0.1 * before, worse = !(left < before);
        if (!gained && left <= g->enough)
            break;
        g->has_slopes = gained;
        if (worse && !try_share(g, 0))
            return false;
        left = worse ? before : left;
        if (worse && fresh)
            break;
    }
    return left <= g->most || unsolved(g);
}

/* Called for values that stand, and not for those of a solver's trial. */
static void note_sizes(Links *g) {
    for (size_t i = 0; i < g->unknowns; i++)
        g->size[i] = fmax(g->size[i], fabs(g->x[i]));
}

static size_t links_room(const Links *g) {
    return 2 * g->count + 5 * g->unknowns + 2 * g->unknowns * g->unknowns;
}

/* Takes what Python has declared, lays the arrays out in zeroed `room`, and starts from `values`. */
static void links_start(Links *g, const Links *given, double *room, const double *values) {
    memcpy(g, given, offsetof(Links, around));
    const size_t n = g->unknowns;
    g->value = room, g->mean = g->value + g->count, g->x = g->mean + g->count;
    g->y = g->x + n, g->size = g->y + n, g->from = g->size + n, g->change = g->from + n;
    g->slopes = g->change + n, g->inverse = g->slopes + n * n;
    for (size_t i = 0; i < g->count; i++) {
        g->value[i] = g->mean[i] = values[i];
        if (g->link[i].guess >= 0)
            g->x[g->link[i].guess] = values[i], g->size[g->link[i].guess] = LEAST_SIZE;
    }
    note_sizes(g);
}

/* With the arguments of an FMI Get function, whose references are the numbers of links. */
EXPORT int links_means(const Links *g, const unsigned *links, size_t count, double *means) {
    for (size_t i = 0; i < count; i++)
        means[i] = g->mean[links[i]];
    return OK;
}

EXPORT void links_free(Links *g) {
    free(g);
}
