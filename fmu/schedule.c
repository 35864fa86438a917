/* Gains that come from one row of a table, which a state of the law picks. */

#define MODEL_RESOURCE "schedule.bin"
#define SCHEDULE_FORMAT 1

typedef double Row[N_SCHEDULED];

/* The file, in little-endian doubles. */
typedef struct {
    double format;
    Row row[];
} Schedule;

/* NULL if the file is not a table of such rows, or lacks this one. */
HOT const double *scheduled(const Host *host, double row) {
    const Schedule *table = host->resource;
    const size_t size = host->resource_size;
    if (!table || size % sizeof(Row) != sizeof(Schedule) || table->format != SCHEDULE_FORMAT)
        return NULL;
    return row >= 0 && row < (double)(size / sizeof(Row)) ? table->row[(size_t)row] : NULL;
}

HOT bool follow_schedule(const double *value, Law *law, const Host *host) {
    const double row = value[FIRST_STATE + SCHEDULE_ROW];
    if (LIKELY(row == law->row))
        return true;
    const double *numbers = scheduled(host, row);
    if (!numbers)
        return fail(host, "resources/" MODEL_RESOURCE " is missing or damaged, or has no row %g",
                    row);
    memcpy(law->constant + N_CONSTANTS, numbers, sizeof(Row));
    law->row = row;
    return true;
}
