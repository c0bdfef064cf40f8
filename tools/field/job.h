/* What every problem on a network asks of the library. */
#ifndef FIELD_JOB_H
#define FIELD_JOB_H

#include "network.h"

enum { ALL_AXES = 3 };

enum flow_stage {
    FLOW_ASSEMBLING,
    FLOW_SETTING_UP,
    FLOW_BUILT, /* and the solve begins */
    FLOW_SOLVED /* the main solve has ended, well or not; corrections may follow */
};

struct flow_job {
    const emcs *options; /* each solve takes a new handle with the options of this one */
    int32_t threads;
    int32_t axis; /* of the drop, or ALL_AXES; a periodic field is solved along all in any case */
    bool periodic;
    bool keep_pressure; /* along `axis` */

    /* The relative error of the effective coefficient. It is the square of the pressure's, so the
     * option `tol` can be larger, if the pressure is of no interest. */
    double flux_tol;
    double memory; /* in bytes; a problem that cannot fit is refused at once. 0 is no limit */

    /* These may be NULL. `advance` hears how much of a long task is done. */
    void (*advance)(void *context, const char *task, int64_t done, int64_t all);
    void (*tell)(void *context, enum flow_stage stage, emcs *solver);
    emcs_monitor monitor;
    void *context;
};

static inline void job_tell(const struct flow_job *job, enum flow_stage stage, emcs *solver) {
    if (job->tell != NULL) {
        job->tell(job->context, stage, solver);
    }
}

static inline void job_advance(const struct flow_job *job, const char *task, int64_t done,
                               int64_t all) {
    if (job->advance != NULL) {
        job->advance(job->context, task, done, all);
    }
}

double reading_of(const emcs *solver, const char *name);

/* Refuses at once a number of unknowns that cannot fit. */
bool job_has_room(const struct flow_job *job, int64_t unknowns, struct notes *notes);
bool job_lacks_memory(int64_t unknowns, struct notes *notes);

/* The caller destroys *solver in any case. */
bool job_create_solver(const struct flow_job *job, emcs **solver, struct notes *notes);

/* The unknowns of a network. Each row is one, unless `of_row` says otherwise: -1 is for a row with
 * a known pressure. The last `merged` unknowns stand for several rows each, and the others for one,
 * in order. */
struct unknowns {
    const struct network *network;
    int32_t *of_row;
    int32_t count, merged;
    int32_t nonzeros; /* of their matrix, once it is given */
    uint64_t pattern; /* a hash of its columns, or 0 */

    /* Its diagonal is rounded, so each row leaks a little. These say how much that may matter. */
    double trace;
    double contrast; /* the most of any row */
};

/* Hands over the matrix in blocks. If only its values differ from those of the last call, the next
 * build reuses what it can. */
bool job_give_matrix(struct unknowns *u, emcs *solver, struct notes *notes);

#endif
