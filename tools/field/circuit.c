/* In each part of the network one point is the ground, and a unit current enters at each other
 * point in turn. With v_i the potential that point i gives, the pair (i, j) has the potential v_i -
 * v_j. So n points take n - 1 solves, and the parts share them. */
#include "circuit.h"

#include "currents.h"
#include "large.h"
#include "refine.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Without the current, only so many potentials are held at a time. More would let the library
 * choose a factor sooner. */
enum { LOADS_AT_A_TIME = 64 };

/* Rounding may cost so many times `tol`. A current that it moves by more than the second figure is
 * a failure. */
static const double SLACK = 100;
static const double USABLE_CURRENT = 1e-2;
static const double FINEST_TOL = 1e-14;

/* Stands for a resistance that has cancelled in the difference of far larger potentials. */
static const double CANCELLED = -1;

struct node {
    int32_t row;   /* one of its own, or -1 */
    int32_t cells; /* that are open */
    int32_t rank;  /* among the points of its part; the ground has 0 */
    int32_t unknown;
};

struct circuit {
    const struct points *points;
    const struct flow_job *job;
    struct notes *notes;
    struct clusters clusters;
    struct network network;
    struct unknowns unknowns;
    int32_t *point_of;  /* each row, or -1 */
    int32_t *part;      /* of each row */
    int32_t *points_in; /* each part */
    struct node *nodes;
    int32_t *group;   /* room for all points */
    struct end *ends; /* the same */
    int32_t loads;
    double *potentials;
    double highest; /* of them */
    double goal;
    emcs *solver;
};

static bool place_points(struct circuit *c) {
    const struct points *p = c->points;
    const struct cell_set *rows = &c->network.rows;
    for (int32_t row = 0; row < rows->count; row++) {
        c->point_of[row] = -1;
    }
    int32_t placed = 0;
    for (int64_t m = 0; m < p->members; m++) {
        const int32_t row = cell_set_has(rows, p->cell[m]) ? cell_set_index(rows, p->cell[m]) : -1;
        struct node *node = &c->nodes[p->point[m]];
        if (row >= 0 && c->point_of[row] >= 0 && c->point_of[row] != p->point[m]) {
            return NOTES_FAIL(c->notes, EMCS_BAD_INPUT,
                              "`points` has both %.15g and %.15g in the cell at %s",
                              p->labels[c->point_of[row]], p->labels[p->point[m]],
                              field_cell_name(rows->field, p->cell[m]).text);
        }
        if (row >= 0 && c->point_of[row] < 0) {
            placed += node->cells++ == 0;
            node->row = row;
            c->point_of[row] = p->point[m];
        }
    }
    const bool excuses = p->are_regions && placed >= 2;
    for (int64_t m = 0; m < p->members; m++) {
        struct node *node = &c->nodes[p->point[m]];
        if (node->row >= 0 &&
            (p->are_regions ? node->cells == 0 : !cell_set_has(rows, p->cell[m]))) {
            notes_add(c->notes, excuses ? EMCS_OK : EMCS_BAD_INPUT,
                      "`points` has %.15g in the cell at %s, which is closed%s",
                      p->labels[p->point[m]], field_cell_name(rows->field, p->cell[m]).text,
                      excuses ? ", so no path leads to it" : "");
            node->row = -1;
        }
    }
    return c->notes->status >= 0;
}

static int32_t root_of(int32_t *parent, int32_t k) {
    while (parent[k] != k) {
        k = parent[k] = parent[parent[k]];
    }
    return k;
}

/* A point joins the clusters that it lies in. */
static void find_parts(struct circuit *c) {
    const int32_t rows = (int32_t)c->network.rows.count;
    const int32_t clusters = clusters_label(&c->network.rows, c->part);
    int32_t *parent = c->points_in;
    for (int32_t k = 0; k < clusters; k++) {
        parent[k] = k;
    }
    for (int32_t row = 0; row < rows; row++) {
        if (c->point_of[row] >= 0) {
            const int32_t root = root_of(parent, c->part[c->nodes[c->point_of[row]].row]);
            parent[root_of(parent, c->part[row])] = root;
        }
    }
    for (int32_t row = 0; row < rows; row++) {
        c->part[row] = root_of(parent, c->part[row]);
    }
    for (int32_t k = 0; k < clusters; k++) {
        c->points_in[k] = 0;
    }
    for (struct node *node = c->nodes; node < c->nodes + c->points->count; node++) {
        node->rank = node->row < 0 ? 0 : c->points_in[c->part[node->row]]++;
        c->loads = node->rank > c->loads ? node->rank : c->loads;
    }
}

/* A ground is known, and so is a part with fewer than two points. */
static void number_unknowns(struct circuit *c) {
    struct unknowns *u = &c->unknowns;
    const int32_t rows = (int32_t)c->network.rows.count;
    for (int32_t row = 0; row < rows; row++) {
        const struct node *node = c->point_of[row] < 0 ? NULL : &c->nodes[c->point_of[row]];
        const bool is_own =
            node == NULL ? c->points_in[c->part[row]] > 1 : node->rank > 0 && node->cells == 1;
        u->of_row[row] = is_own ? u->count++ : -1;
    }
    for (struct node *node = c->nodes; node < c->nodes + c->points->count; node++) {
        const bool is_merged = node->rank > 0 && node->cells > 1;
        node->unknown = is_merged ? u->count++ : node->rank > 0 ? u->of_row[node->row] : -1;
        u->merged += is_merged;
    }
    for (int32_t row = 0; u->merged > 0 && row < rows; row++) {
        u->of_row[row] = c->point_of[row] < 0 ? u->of_row[row] : c->nodes[c->point_of[row]].unknown;
    }
}

static bool are_joined(const struct circuit *c, const struct node *a, const struct node *b) {
    return a->row >= 0 && b->row >= 0 && c->part[a->row] == c->part[b->row];
}

/* Solves for the loads from `first` on, and sets green[i][j] to v_i at point j. */
static bool solve_loads(struct circuit *c, int32_t first, int32_t count, double *green) {
    const int64_t n = c->unknowns.count;
    const int32_t points = c->points->count;
    for (int64_t k = 0; first > 0 && k < count * n; k++) {
        c->potentials[k] = 0;
    }
    for (const struct node *node = c->nodes; node < c->nodes + points; node++) {
        if (node->rank > first && node->rank <= first + count) {
            c->potentials[(node->rank - 1 - first) * n + node->unknown] = 1;
        }
    }
    const emcs_status status = emcs_solve_many(c->solver, count, c->potentials, c->potentials);
    job_tell(c->job, FLOW_SOLVED, c->solver);
    const bool is_accurate = status >= 0 && reading_of(c->solver, "error_estimate") <= c->goal;
    bool solved = is_accurate || notes_check(c->notes, c->solver, status);
    for (int32_t k = 0; solved && k < count; k++) {
        int32_t ends = 0;
        for (const struct node *node = c->nodes; node < c->nodes + points; node++) {
            if (node->rank == first + k + 1) {
                c->ends[ends++] = (struct end){node->unknown, 1};
            }
        }
        solved = refine_potential(&c->unknowns, c->solver, ends, c->ends, c->goal,
                                  c->potentials + k * n, c->notes);
    }
    for (int64_t k = 0; k < (int64_t)points * points; k++) {
        const struct node *source = &c->nodes[k / points];
        const struct node *at = &c->nodes[k % points];
        if (source->rank > first && source->rank <= first + count && at->rank > 0) {
            green[k] = c->potentials[(source->rank - 1 - first) * n + at->unknown];
        }
    }
    return solved;
}

static bool solve_all_loads(struct circuit *c, int32_t at_a_time, double *green) {
    c->potentials =
        large_calloc((size_t)c->unknowns.count, (size_t)at_a_time * sizeof *c->potentials);
    bool solved = (c->potentials != NULL || job_lacks_memory(c->unknowns.count, c->notes)) &&
                  job_create_solver(c->job, &c->solver, c->notes) &&
                  job_give_matrix(&c->unknowns, c->solver, c->notes);
    job_tell(c->job, FLOW_SETTING_UP, c->solver);
    solved = solved &&
             notes_check(c->notes, c->solver, emcs_set_number(c->solver, "use_guess", 0)) &&
             notes_check(c->notes, c->solver, emcs_build_coarse(c->solver));
    if (solved) {
        job_tell(c->job, FLOW_BUILT, c->solver);
    }
    for (int32_t first = 0; solved && first < c->loads; first += at_a_time) {
        job_advance(c->job, "solving for points", first, c->loads);
        solved = solve_loads(c, first, c->loads - first < at_a_time ? c->loads - first : at_a_time,
                             green);
    }
    return solved;
}

/* R_ij = v_i(i) - v_i(j) - v_j(i) + v_j(j), in place, for the pairs of `count` points in `group`.
 */
static void resistances_from_potentials(const struct circuit *c, int32_t count, double *r) {
    const int64_t n = c->points->count;
    for (int32_t a = 0; a < count; a++) {
        for (int32_t b = 0; b < a; b++) {
            const int64_t i = c->group[a];
            const int64_t j = c->group[b];
            const double sum = (r[i * n + i] - r[i * n + j]) + (r[j * n + j] - r[j * n + i]);
            const bool is_lost = DBL_EPSILON * (r[i * n + i] + r[j * n + j]) > c->goal * sum &&
                                 r[i * n + i] != 0 && r[j * n + j] != 0;
            r[i * n + j] = r[j * n + i] = !are_joined(c, &c->nodes[i], &c->nodes[j]) ? HUGE_VAL
                                          : is_lost                                  ? CANCELLED
                                                                                     : sum;
        }
    }
    for (int32_t a = 0; a < count; a++) {
        r[c->group[a] * (n + 1)] = 0;
    }
}

/* Points that are close to each other and far from the ground are solved again, with the current
 * leaving at the first of them. */
static bool solve_cancelled(struct circuit *c, int32_t first, double *r) {
    const int64_t n = c->points->count;
    int32_t count = 0;
    for (int32_t j = first; j < n; j++) {
        c->group[count] = j;
        count += j == first || r[first * n + j] == CANCELLED;
    }
    for (int32_t a = 0; a < count; a++) {
        r[first * n + c->group[a]] = 0;
    }
    for (int32_t a = 1; a < count; a++) {
        const int32_t i = c->group[a];
        const struct end ends[2] = {{c->nodes[i].unknown, 1}, {c->nodes[first].unknown, -1}};
        memset(c->potentials, 0, (size_t)c->unknowns.count * sizeof *c->potentials);
        c->potentials[ends[0].unknown] = 1;
        c->potentials[ends[1].unknown] = -1;
        const emcs_status status = emcs_solve(c->solver, c->potentials, c->potentials);
        if ((status < 0 && !notes_check(c->notes, c->solver, status)) ||
            !refine_potential(&c->unknowns, c->solver, 2, ends, c->goal, c->potentials, c->notes)) {
            return false;
        }
        for (int32_t b = 0; b < count; b++) {
            r[i * n + c->group[b]] =
                c->potentials[c->nodes[c->group[b]].unknown] - c->potentials[ends[1].unknown];
        }
    }
    resistances_from_potentials(c, count, r);
    return true;
}

/* The currents are differences of potentials, and so lose what those have rounded away. */
static bool find_current(const struct circuit *c, double *current) {
    const struct potentials p = {&c->unknowns, c->potentials,    c->part, c->points_in,
                                 c->point_of,  c->points->count, c->loads};
    const double error = DBL_EPSILON * c->highest * c->unknowns.trace / fmax(c->unknowns.count, 1);
    if (error > c->goal) {
        notes_add(
            c->notes, error <= USABLE_CURRENT ? EMCS_ACCURACY_LIMIT : EMCS_NOT_CONVERGED,
            "at this contrast a pair's current of 1 keeps an error of about %.0e; write 0 for "
            "a barrier",
            error);
    }
    return c->notes->status >= 0 &&
           (currents_sum(&p, c->job, current) || job_lacks_memory(c->unknowns.count, c->notes));
}

static bool solve(struct circuit *c, double *resistances, double *current) {
    if (!place_points(c)) {
        return false;
    }
    find_parts(c);
    number_unknowns(c);
    const int32_t at_a_time =
        current != NULL || c->loads < LOADS_AT_A_TIME ? c->loads : LOADS_AT_A_TIME;
    const double bytes = (double)c->unknowns.count * at_a_time * sizeof(double);
    if (c->job->memory > 0 && bytes > c->job->memory) {
        return NOTES_FAIL(
            c->notes, EMCS_NO_MEMORY,
            "the potentials of %d points need %.3g GB of memory, and there is %.3g GB",
            (int)at_a_time + 1, bytes / 1e9, c->job->memory / 1e9);
    }
    for (int64_t k = 0; k < (int64_t)c->points->count * c->points->count; k++) {
        resistances[k] = 0;
    }
    if (c->loads > 0 && !solve_all_loads(c, at_a_time, resistances)) {
        return false;
    }
    for (int32_t i = 0; i < c->points->count; i++) {
        c->group[i] = i;
        c->highest = fmax(c->highest, resistances[i * (c->points->count + INT64_C(1))]);
    }
    resistances_from_potentials(c, c->points->count, resistances);
    bool solved = current == NULL || find_current(c, current);
    for (int32_t i = 0; solved && i < c->points->count; i++) {
        solved = solve_cancelled(c, i, resistances);
    }
    return solved;
}

bool circuit_solve(const struct field *f, const struct points *points, const struct flow_job *job,
                   double *resistances, double *current, int32_t size[2], struct notes *notes) {
    struct circuit c = {.points = points, .job = job, .notes = notes};
    if (points->count < 2) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT, "`points` has %d, and a resistance needs two",
                          (int)points->count);
    }
    if (f->has_diagonals && (f->size[2] > 1 || !field_is_isotropic(f) || f->listing != NULL)) {
        return NOTES_FAIL(
            notes, EMCS_BAD_INPUT,
            "`neighbours` can be 8 only on a map: one layer, with one coefficient a cell");
    }
    if (f->mean_is_arithmetic && f->listing != NULL) {
        return NOTES_FAIL(notes, EMCS_BAD_INPUT,
                          "`mean` must be harmonic on a deck with its own connections");
    }
    job_tell(job, FLOW_ASSEMBLING, NULL);
    bool solved = clusters_open(&c.clusters, f, job->threads, notes) &&
                  job_has_room(job, c.clusters.open.count, notes);
    const size_t rows = solved ? (size_t)c.clusters.open.count + 1 : 1;
    c.unknowns = (struct unknowns){.network = &c.network, .of_row = calloc(rows, sizeof(int32_t))};
    c.point_of = calloc(rows, sizeof *c.point_of);
    c.part = calloc(rows, sizeof *c.part);
    c.points_in = calloc(rows, sizeof *c.points_in);
    c.nodes = calloc((size_t)points->count, sizeof *c.nodes);
    c.group = calloc((size_t)points->count, sizeof *c.group);
    c.ends = calloc((size_t)points->count, sizeof *c.ends);
    c.goal = SLACK * fmax(reading_of(job->options, "tol"), FINEST_TOL);
    if (solved) {
        const bool has_arrays = network_create(&c.network, &c.clusters, 0, true) &&
                                c.unknowns.of_row != NULL && c.point_of != NULL && c.part != NULL &&
                                c.points_in != NULL && c.nodes != NULL && c.group != NULL &&
                                c.ends != NULL;
        solved = has_arrays ? solve(&c, resistances, current)
                            : job_lacks_memory(c.clusters.open.count, notes);
    }
    size[0] = c.unknowns.count;
    size[1] = c.unknowns.nonzeros;
    free(c.unknowns.of_row);
    free(c.point_of);
    free(c.part);
    free(c.points_in);
    free(c.nodes);
    free(c.group);
    free(c.ends);
    emcs_destroy(c.solver);
    free(c.potentials);
    network_free(&c.network);
    clusters_free(&c.clusters);
    return solved;
}
