/* Mooring lines with inertia and drag, which MoorDyn's own library moves.
 *
 * Each fairlead has six inputs, its place and its velocity, and four outputs: the force on it, and
 * its size, the tension, as MoorDyn's output FairTen has it. The resources are
 *
 *   lines.txt      MoorDyn's input, whose coupled points are the fairleads, in their order
 *   library.txt    the path of the library, absolute or from the resources
 *   preloads.bin   the force on each at rest, in little-endian doubles
 */

#include <stdio.h>
#include <stdlib.h>

#define MODEL_RESOURCE "preloads.bin"
#define MODEL_HOLDS_MORE

#ifdef _WIN32
__declspec(dllimport) void *__stdcall LoadLibraryExA(const char *, void *, unsigned long);
__declspec(dllimport) void *__stdcall GetProcAddress(void *, const char *);
#define open_library(path) LoadLibraryExA(path, NULL, 8) /* it looks beside itself for others */
#define find_function GetProcAddress
#else
#include <dlfcn.h>
#define open_library(path) dlopen(path, RTLD_NOW)
#define find_function dlsym
#endif

enum { FAIRLEADS = N_INPUTS / 6, AXES = 3 * FAIRLEADS, PATH_SIZE = 4096, ERRORS_ONLY = 3 };

typedef struct {
    void *(*create)(const char *file);
    int (*set_verbosity)(void *system, int level);
    int (*init)(void *system, const double *x, const double *v);
    int (*step)(void *system, const double *x, const double *v, double *f, double *t, double *h);
    int (*close)(void *system);
} Functions;

typedef struct {
    Functions moordyn;
    void *system; /* NULL until the first sample, which tells where the fairleads start */
    double time, force[AXES];
} Law;

APART bool find_functions(Functions *moordyn, const Host *host) {
    static const char *const NAMES[] = {
        "MoorDyn_Create", "MoorDyn_SetVerbosity", "MoorDyn_Init", "MoorDyn_Step", "MoorDyn_Close",
    };
    char path[PATH_SIZE];
    size_t size;
    char *named = read_resource(host->folder, "library.txt", &size);
    if (!named)
        return fail(host, "cannot read resources/library.txt");
    const bool absolute = *named == '/' || strchr(named, ':');
    snprintf(path, sizeof path, "%s%s%s", absolute ? "" : host->folder, absolute ? "" : "/", named);
    free(named);
    void *library = open_library(path), *found[sizeof NAMES / sizeof *NAMES];
    if (!library)
        return fail(host, "cannot load MoorDyn's library %s", path);
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++)
        if (!(found[i] = find_function(library, NAMES[i])))
            return fail(host, "%s has no function %s", path, NAMES[i]);
    memcpy(moordyn, found, sizeof found);
    return true;
}

APART bool law_initialise(double *value, Law *law, const Host *host) {
    const double *preload = host->resource;
    if (host->resource_size != AXES * sizeof *preload)
        return fail(host, "resources/" MODEL_RESOURCE " is missing or damaged");
    for (int i = 0; i < AXES; i++)
        value[FIRST_OUTPUT + i / 3 * 4 + i % 3] = preload[i];
    return find_functions(&law->moordyn, host);
}

APART bool settle_lines(Law *law, const Host *host, const double *x, const double *v) {
    char path[PATH_SIZE];
    double none = 0;
    snprintf(path, sizeof path, "%s/lines.txt", host->folder);
    if (!(law->system = law->moordyn.create(path)))
        return fail(host, "MoorDyn cannot read its input, or cannot write beside %s", path);
    law->moordyn.set_verbosity(law->system, ERRORS_ONLY);
    const double still[AXES] = {0};
    if (law->moordyn.init(law->system, x, still) ||
        law->moordyn.step(law->system, x, v, law->force, &law->time, &none))
        return fail(host, "MoorDyn's lines do not come to rest; give its file a shorter dtM");
    return true;
}

/* MoorDyn moves the fairleads on at their velocity, and gives the force at the end of the step. The
 * plant holds its input over that step, so it gets the mean of the forces at the two ends. */
HOT bool law_update(double *value, Law *law, const Host *host) {
    double x[AXES], v[AXES], after[AXES], step = value[SAMPLE_TIME];
    for (int i = 0; i < AXES; i++) {
        x[i] = value[FIRST_INPUT + i / 3 * 6 + i % 3];
        v[i] = value[FIRST_INPUT + i / 3 * 6 + 3 + i % 3];
    }
    if (!law->system && !settle_lines(law, host, x, v))
        return false;
    for (int k = 0; k < FAIRLEADS; k++) {
        const double *f = law->force + 3 * k;
        value[FIRST_OUTPUT + 4 * k + 3] = sqrt(f[0] * f[0] + f[1] * f[1] + f[2] * f[2]);
    }
    bool sound = !law->moordyn.step(law->system, x, v, after, &law->time, &step);
    for (int i = 0; sound && i < AXES; i++) {
        const double mean = (law->force[i] + after[i]) / 2;
        value[FIRST_OUTPUT + i / 3 * 4 + i % 3] = mean;
        law->force[i] = after[i];
        sound = is_finite(mean);
    }
    return sound || fail(host, "MoorDyn's lines have diverged; give its file a shorter dtM, or the "
                               "mooring a shorter `step`");
}

APART double law_coarsest_step(const double *value) {
    return value[SAMPLE_TIME];
}

#include "sampled.c"

APART void model_release(Memory *memory) {
    if (memory->law.system)
        memory->law.moordyn.close(memory->law.system);
    memory->law.system = NULL;
}
