/* Groups of nodes merge along the couplings, strongest first, as in Kruskal's algorithm. */
#include "basis/regions.h"

/* Two groups stay apart if the best coupling between them is below this fraction of the strongest
 * in either. More gives more coarse functions, and fewer iterations at moderate contrasts. */
static const double REGION_WEAK_LINK = 0.15;

/* They also stay apart if they meet in a neck, with the lighter one's mass above the coupling times
 * a bound that grows with the patch. A lower bound cuts more necks, and gives more functions. */
static const double REGION_NECK_BASE = 15;
static const double REGION_NECK_PER_ROW = 0.13;

struct region_work {
    int32_t *parent; /* a forest, with a tree for each group */
    double *peak;    /* at the top of a tree: the strongest coupling of a node that is averaged */
    double *mass;    /* at the top of a tree: the summed mass of those nodes */
    int32_t *key;    /* the links, for sort_entries: lower for a stronger one */
    double *link;    /* beside `key`: the position in the matrix */
    int32_t *row;    /* of each position */
};

struct region_job {
    const struct patches *patches;
    struct regions *regions;
    struct region_work *work; /* for each worker */
};

static int32_t region_top(int32_t *parent, int32_t k) {
    while (parent[k] != k) {
        parent[k] = parent[parent[k]];
        k = parent[k];
    }
    return k;
}

/* The diagonal, less a ground that outweighs the couplings: that would make each node a region, and
 * it holds the node without one. */
static double region_node_mass(const struct patch *patch, int32_t k) {
    const struct csr *a = &patch->neumann;
    double couplings = 0;
    for (int32_t p = a->ptr[k]; p < a->ptr[k + 1]; p++) {
        couplings -= a->col[p] != k ? a->val[p] : 0;
    }
    const bool held = couplings > 0 && patch->row_sum[k] > couplings;
    return patch->unity[k] == 0 ? 0 : held ? couplings : a->val[csr_find(a, k, k)];
}

/* Makes each node a group, and lists the negative couplings, strongest first. Gives their count. */
static int32_t region_list_links(const struct patch *patch, const struct region_work *work) {
    const struct csr *a = &patch->neumann;
    int32_t count = 0;
    for (int32_t k = 0; k < a->rows; k++) {
        double strongest = 0;
        for (int32_t p = a->ptr[k]; p < a->ptr[k + 1]; p++) {
            strongest = max_real(strongest, -a->val[p]);
            if (a->col[p] < k && a->val[p] < 0) {
                /* Positive doubles are ordered like their leading bits. */
                work->key[count] = -(int32_t)(bits_of(-a->val[p]) >> 32);
                work->link[count++] = p;
                work->row[p] = k;
            }
        }
        work->parent[k] = k;
        work->peak[k] = patch->unity[k] != 0 ? strongest : 0;
        work->mass[k] = region_node_mass(patch, k);
    }
    sort_entries(count, work->key, work->link);
    return count;
}

static void region_merge(const struct patch *patch, const struct region_work *work) {
    const struct csr *a = &patch->neumann;
    const double neck = REGION_NECK_BASE + REGION_NECK_PER_ROW * a->rows;
    const int32_t links = region_list_links(patch, work);
    for (int32_t at = 0; at < links; at++) {
        const int32_t p = (int32_t)work->link[at];
        const int32_t one = region_top(work->parent, work->row[p]);
        const int32_t other = region_top(work->parent, a->col[p]);
        const int32_t lower = work->peak[one] <= work->peak[other] ? one : other;
        const int32_t higher = lower == one ? other : one;
        const double coupling = -a->val[p];
        if (one != other && coupling >= REGION_WEAK_LINK * work->peak[lower] &&
            coupling * neck >= min_real(work->mass[one], work->mass[other])) {
            work->parent[lower] = higher;
            work->mass[higher] += work->mass[lower];
        }
    }
}

/* Numbers the groups that have something to average, and weighs their nodes. */
static void region_label(const struct patch *patch, const struct region_work *work,
                         struct regions *out) {
    const struct csr *a = &patch->neumann;
    int32_t *number = work->key; /* of the group with each top */
    for (int32_t k = 0; k < a->rows; k++) {
        number[k] = -1;
    }
    for (int32_t k = 0; k < a->rows; k++) {
        const double mass = region_node_mass(patch, k);
        const int32_t top = region_top(work->parent, k);
        out->label[k] = -1;
        out->share[k] = 0;
        if (mass == 0) {
            continue;
        }
        if (number[top] < 0) {
            out->root[out->count] = k;
            number[top] = out->count++;
        }
        const int32_t l = out->label[k] = number[top];
        out->share[k] = mass / work->mass[top];
        out->root[l] = out->share[k] > out->share[out->root[l]] ? k : out->root[l];
    }
}

static void region_piece(void *context, int32_t j, int32_t worker) {
    const struct region_job *job = context;
    region_merge(&job->patches->patch[j], &job->work[worker]);
    region_label(&job->patches->patch[j], &job->work[worker], &job->regions[j]);
}

static struct region_work *region_work_create(struct arena *keep, const struct patches *patches) {
    int32_t entries = 0;
    for (int32_t j = 0; j < patches->count; j++) {
        entries = max_int(entries, csr_entries(&patches->patch[j].neumann));
    }
    struct region_work *work = NEW_RECORDS(keep, struct region_work, keep->env->workers);
    for (int32_t worker = 0; work != NULL && worker < keep->env->workers; worker++) {
        work[worker].parent = NEW(keep, int32_t, patches->largest);
        work[worker].peak = NEW(keep, double, patches->largest);
        work[worker].mass = NEW(keep, double, patches->largest);
        work[worker].key = NEW(keep, int32_t, entries);
        work[worker].link = NEW(keep, double, entries);
        work[worker].row = NEW(keep, int32_t, entries);
    }
    return work;
}

EMCS_INTERNAL struct regions *regions_find(struct arena *keep, const struct patches *patches) {
    struct regions *regions = NEW_RECORDS(keep, struct regions, patches->count);
    for (int32_t j = 0; regions != NULL && j < patches->count; j++) {
        const int32_t rows = patches->patch[j].neumann.rows;
        regions[j].label = NEW(keep, int32_t, rows);
        regions[j].share = NEW(keep, double, rows);
        regions[j].root = NEW(keep, int32_t, rows);
    }
    struct arena scratch = arena_open(keep->env);
    struct region_job job = {patches, regions, region_work_create(&scratch, patches)};
    if (!failed(keep->env)) {
        run_pieces(keep->env, patches->count, region_piece, &job);
    }
    arena_release(&scratch);
    return failed(keep->env) ? NULL : regions;
}
