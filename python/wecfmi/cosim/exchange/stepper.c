/* A step of the master, for a Model Exchange FMU of FMI 2 or 3.
 *
 * Events divide the step into stretches. Each begins with the explicit pair, which is the best at
 * the fast motion after a jump, and goes on with CVODE if it then turns out to be stiff. */

#include "stepper.h"

#include "dormand_prince.c"
#include "stiff.c"

enum {
    MOST_EVENTS = 10000,     /* in one step of the master */
    MOST_ITERATIONS = 1000,  /* in one event */
    MOST_STEPS = 1000000,    /* in one stretch */
    MOST_EXPLICIT = 2000,    /* of those, before CVODE is tried whatever they look like */
    STIFF_STEPS = 5,         /* that show a stretch to be stiff */
    STEPS_FOR_A_RESTART = 30 /* explicit steps that cost as much as starting CVODE */
};

/* The first step after a state event, as a share of the master's. A long one could pass over both
 * an indicator's way out of zero and its way back, as of a body that bounces. */
static const double CAUTIOUS = 1e-5;

static const char *update_call(const Model *model) {
    return model->fmi == 2 ? "NewDiscreteStates" : "UpdateDiscreteStates";
}

static int update_model(const Model *model, EventInfo *info) {
    if (model->fmi == 2)
        return ((Update2 *)model->update)(model->fmu, info);
    bool flag[5] = {false};
    double next = 0;
    const int status =
        ((Update3 *)model->update)(model->fmu, flag, flag + 1, flag + 2, flag + 3, flag + 4, &next);
    *info = (EventInfo){flag[0], flag[1], flag[2], flag[3], flag[4], next};
    return status;
}

static bool settle_event(Stepper *s) {
    for (int i = 0; i < MOST_ITERATIONS; i++) {
        EventInfo info = {0};
        if (!accepted(s, update_model(&s->model, &info), update_call(&s->model)))
            return false;
        if (info.terminate)
            return stop(s, TERMINATED);
        s->new_nominals |= info.new_nominals != 0;
        if (!info.again) {
            s->next_event = info.timed ? info.next_time : INFINITY;
            return true;
        }
    }
    return stop(s, ENDLESS_EVENT);
}

static bool enter_event(Stepper *s) {
    if (s->in_event)
        return true;
    s->in_event = true;
    return CALL(s, "EnterEventMode", enter_event);
}

static bool get_indicators(Stepper *s, double *values) {
    const size_t count = s->model.indicators;
    return !count || CALL(s, "GetEventIndicators", get_indicators, values, count);
}

static bool leave_event(Stepper *s) {
    const size_t n = s->model.states;
    if (!s->in_event)
        return true;
    s->in_event = false;
    if (!CALL(s, "EnterContinuousTimeMode", enter_continuous) ||
        (n && !CALL(s, "GetContinuousStates", get_states, s->x, n)))
        return false;
    if (n && s->new_nominals) {
        if (!CALL(s, "GetNominalsOfContinuousStates", get_nominals, s->absolute, n))
            return false;
        EACH_STATE(i)
            s->absolute[i] = s->model.tolerance * (s->absolute[i] ? fabs(s->absolute[i]) : 1);
        s->new_nominals = false;
    }
    return get_indicators(s, s->before);
}

/* Whether an indicator is on the other side of zero, with the FMU where it is now. */
static bool look_for_crossing(Stepper *s, bool *crossed) {
    *crossed = false;
    if (!get_indicators(s, s->after))
        return false;
    for (size_t i = 0; i < s->model.indicators; i++)
        *crossed |= (s->before[i] > 0) != (s->after[i] > 0);
    return true;
}

static bool place_within_step(Stepper *s, bool stiff, double time) {
    if (s->model.states)
        (stiff ? implicit_interpolate : explicit_interpolate)(s, time, s->trial);
    return place(s, time, s->trial);
}

/* Goes back to just after the crossing. It bisects, as some tools' indicators are only 1 or -1. */
static bool locate_event(Stepper *s, bool stiff) {
    double early = s->from, late = s->now;
    while (late - early > instant(late, s->span)) {
        const double middle = 0.5 * (early + late);
        bool crossed;
        if (!place_within_step(s, stiff, middle) || !look_for_crossing(s, &crossed))
            return false;
        *(crossed ? &late : &early) = middle;
    }
    if (late == s->now)
        return place(s, late, s->x);
    s->now = late;
    return place_within_step(s, stiff, late);
}

/* Tells the FMU that the step stands. It may answer by asking for an event. */
static bool complete_step(Stepper *s, bool *event) {
    int wanted = 0, terminate = 0; /* zeroed, so that FMI 3's answers of one byte fit as well */
    if (!CALL(s, "CompletedIntegratorStep", complete, 1, &wanted, &terminate))
        return false;
    *event |= wanted != 0;
    return !terminate || stop(s, TERMINATED);
}

/* For an FMU with no states, or a goal that is an instant away. */
static bool jump(Stepper *s, double goal) {
    s->from = s->now;
    s->now = fmax(s->now, goal);
    s->span = s->now - s->from;
    return place(s, s->now, s->x);
}

static bool suits_cvode(const Stepper *s, int steps, double goal) {
    return s->cvode && goal - s->now > STEPS_FOR_A_RESTART * s->proposal &&
           (s->stiff_steps >= STIFF_STEPS || steps >= MOST_EXPLICIT);
}

/* Takes the FMU to the goal, or to an event before it. */
static bool take_stretch(Stepper *s, double goal, double length, bool *event) {
    if (goal - s->now <= instant(goal, length))
        return jump(s, goal) && look_for_crossing(s, event) && complete_step(s, event);
    const bool moves = s->model.states > 0;
    if (moves && !get_slope(s, s->slope[STAGES - 1]))
        return false;
    bool stiff = false;
    s->stiff_steps = 0;
    for (int steps = 1; steps <= MOST_STEPS; steps++) {
        if (!(stiff ? implicit_step : moves ? explicit_step : jump)(s, goal) ||
            !look_for_crossing(s, event))
            return false;
        if (*event) {
            if (!locate_event(s, stiff))
                return false;
            s->proposal = fmin(s->proposal, fmax(CAUTIOUS * length, instant(goal, length)));
        }
        if (!complete_step(s, event))
            return false;
        if (*event || s->now >= goal)
            return true;
        if (!stiff && (stiff = suits_cvode(s, steps, goal)))
            implicit_start(s, goal);
    }
    return stop(s, CRAWLS);
}

/* Inputs are held over a step, so an FMU that is fed any begins each step with an event. It waits
 * in event mode between the steps: that is the one mode in which every input may be set. */
static bool take_step(Stepper *s, double end, double length) {
    const double near = instant(end, length);
    if (s->model.fed && !settle_event(s))
        return false;
    if (!s->proposal)
        s->proposal = CAUTIOUS * length;
    for (int events = 0; events < MOST_EVENTS; events++) {
        const bool timed = s->next_event <= end + near;
        if (!timed && end - s->now <= near)
            return !s->model.fed || enter_event(s);
        bool event = false;
        if (!leave_event(s) || !take_stretch(s, timed ? s->next_event : end, length, &event))
            return false;
        if (event || timed) {
            s->report->events++;
            if (!enter_event(s) || !settle_event(s))
                return false;
        }
    }
    return stop(s, CHATTERS);
}

/* With the first arguments of DoStep. After a failure, the report says why. */
EXPORT int stepper_step(Stepper *s, double time, double length) {
    return take_step(s, time + length, length) ? OK : ERROR;
}

/* For an FMU as initialisation leaves it, which is in event mode. */
EXPORT int stepper_start(Stepper *s, double time) {
    s->now = time;
    s->in_event = s->new_nominals = true;
    return settle_event(s) ? OK : ERROR;
}

EXPORT Stepper *stepper_create(const Model *model, const Cvode *cvode, Report *report) {
    const size_t n = model->states, count = (4 + STAGES) * n + 2 * model->indicators;
    Stepper *s = calloc(1, sizeof *s + count * sizeof(double));
    if (!s)
        return NULL;
    s->model = *model;
    s->cvode = cvode;
    s->report = report;
    s->x = s->room;
    s->x_from = s->x + n;
    s->trial = s->x_from + n;
    s->absolute = s->trial + n;
    for (int stage = 0; stage < STAGES; stage++)
        s->slope[stage] = s->absolute + (1 + stage) * n;
    s->before = s->slope[STAGES - 1] + n;
    s->after = s->before + model->indicators;
    return s;
}

EXPORT void stepper_free(Stepper *s) {
    free(s);
}
