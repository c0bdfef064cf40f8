#include "coarse/matching.h"

/* A group takes no partner whose mu is more than this many times that of its best neighbour. */
#define PARTNER_SLACK 2.0

/* A row whose sum is this share of its diagonal is all but prescribed. */
#define HELD_SHARE 0.9

/* On a wide stencil no single coupling is a large share of the diagonal. So d counts at most this
 * many times a row's strongest coupling, as on a 3D grid. */
enum { COUNTED_NEIGHBOURS = 6 };

/* Pieces match within themselves. A group whose best partner is in another piece waits for a last,
 * serial pass; so pieces are few and large, and such a partner counts for less. */
enum { MATCH_MOST_PIECES = 16, MATCH_ROWS_PER_PIECE = 125000 };
#define OUTSIDE_DISCOUNT 0.7

/* Among partners equal to this factor the first is taken, which keeps aggregates aligned on a grid.
 */
#define TIE_FACTOR 1.001

enum { MATE_NONE = -1, MATE_WAITING = -2 };

struct match_job {
    const struct network *graph;
    const struct groups *from;
    struct groups *out;
    double bound;
    int32_t most_rows, piece_size;
    int32_t *mate;
    int32_t *renamed; /* the new group of each old one */
    double *coupling; /* for each worker, one zero a group */
};

static double row_softness(const struct network *graph, int32_t i) {
    const double diagonal = graph->diagonal[i];
    const double row_sum = graph->row_sum[i];
    if (row_sum >= HELD_SHARE * diagonal) {
        return 0;
    }
    if (graph->end[i] - graph->begin[i] <= COUNTED_NEIGHBOURS + 1) {
        return 1 / diagonal;
    }
    double strongest = 0;
    for (int32_t p = graph->begin[i]; p < graph->end[i]; p++) {
        strongest = max_real(strongest, -graph->val[p]);
    }
    return strongest > 0
               ? 1 / min_real(diagonal, max_real(row_sum, 0) + COUNTED_NEIGHBOURS * strongest)
               : 0;
}

static void start_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct match_job *job = context;
    const struct groups *out = job->out;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, job->graph->rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        out->of[i] = i;
        out->softness[i] = row_softness(job->graph, i);
    }
}

EMCS_INTERNAL bool groups_start(struct env *env, const struct network *graph, struct groups *out) {
    const int32_t n = graph->rows;
    out->memory = arena_open(env);
    out->of = NEW(&out->memory, int32_t, (int64_t)n + 1);
    out->softness = NEW(&out->memory, double, n);
    if (failed(env)) {
        return false;
    }
    const struct csr identity = {n, n, out->of, out->of, NULL};
    struct match_job job = {.graph = graph, .out = out};
    out->members = identity;
    out->of[n] = n;
    run_pieces(env, piece_count(n, ROWS_PER_PIECE), start_rows, &job);
    return true;
}

/* The partner that group g wants, or -1. Groups outside `inside` count as free. */
static ALWAYS_INLINE int32_t best_partner(const struct match_job *job, int32_t g,
                                          struct span inside, double *coupling) {
    const struct network a = *job->graph;
    const int32_t *of = job->from->of;
    const int32_t *ptr = job->from->members.ptr;
    const int32_t *member = job->from->members.col;
    const double *softness = job->from->softness;
    for (int32_t m = ptr[g]; m < ptr[g + 1]; m++) {
        for (int32_t p = a.begin[member[m]], end = a.end[member[m]]; p < end; p++) {
            coupling[of[a.col[p]]] -= a.val[p];
        }
    }
    coupling[g] = 0;
    const int32_t room = job->most_rows - (ptr[g + 1] - ptr[g]);
    const double own = softness[g];
    double best_of_all = 0; /* these two are 1 / mu */
    double best = 0;
    int32_t partner = -1;
    for (int32_t m = ptr[g]; m < ptr[g + 1]; m++) {
        for (int32_t p = a.begin[member[m]], end = a.end[member[m]]; p < end; p++) {
            const int32_t h = of[a.col[p]];
            const double score = coupling[h] * (own + softness[h]);
            coupling[h] = 0;
            best_of_all = max_real(best_of_all, score);
            const bool near = (uint32_t)(h - inside.begin) < (uint32_t)(inside.end - inside.begin);
            const bool free = (job->mate[near ? h : g] < 0) & (ptr[h + 1] - ptr[h] <= room);
            const double factors[4] = {0, 0, OUTSIDE_DISCOUNT, 1};
            const double worth = score * factors[2 * free + near];
            partner = worth > best * TIE_FACTOR ? h : partner;
            best = max_real(best, worth);
        }
    }
    if (partner >= 0 && (partner < inside.begin || partner >= inside.end)) {
        return partner;
    }
    return best * job->bound > 1 && best * PARTNER_SLACK >= best_of_all ? partner : -1;
}

/* Finds partners for the groups of `span` whose mate is `state`. */
static void match_span(const struct match_job *job, struct span span, int32_t state,
                       int32_t worker) {
    int32_t *mate = job->mate;
    double *coupling = job->coupling + (size_t)worker * (size_t)job->from->members.rows;
    for (int32_t g = span.begin; g < span.end; g++) {
        if (mate[g] != state) {
            continue;
        }
        const int32_t h = best_partner(job, g, span, coupling);
        if (h >= span.begin && h < span.end) {
            mate[g] = h;
            mate[h] = g;
        } else if (h >= 0) {
            mate[g] = MATE_WAITING;
        }
    }
}

static void match_piece(void *context, int32_t piece, int32_t worker) {
    const struct match_job *job = context;
    const struct groups *from = job->from;
    const struct span span = piece_span(piece, job->piece_size, from->members.rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        const bool closed =
            from->softness[g] == 0 || csr_row_length(&from->members, g) >= job->most_rows;
        job->mate[g] = closed ? g : MATE_NONE;
    }
    match_span(job, span, MATE_NONE, worker);
}

/* Numbers the new groups by their first old one, and sets their offsets. */
static void match_number(const struct match_job *job) {
    const int32_t *old = job->from->members.ptr;
    int32_t *ptr = job->out->members.ptr;
    int32_t count = 0;
    int32_t end = 0;
    for (int32_t g = 0; g < job->from->members.rows; g++) {
        const int32_t h = job->mate[g] < 0 ? g : job->mate[g];
        const bool leads = h >= g;
        job->renamed[g] = count;
        end += leads * (old[g + 1] - old[g] + (h != g) * (old[h + 1] - old[h]));
        count += leads;
        ptr[count] = end;
    }
    job->out->members.rows = count;
}

static void match_merge(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct match_job *job = context;
    const struct groups from = *job->from;
    const struct groups out = *job->out;
    const struct span span = piece_span(piece, ROWS_PER_PIECE, from.members.rows);
    for (int32_t g = span.begin; g < span.end; g++) {
        const int32_t h = job->mate[g] < 0 ? g : job->mate[g];
        const int32_t joined = job->renamed[min_int(g, h)];
        int32_t at = out.members.ptr[joined] + (h < g ? csr_row_length(&from.members, h) : 0);
        for (int32_t m = from.members.ptr[g]; m < from.members.ptr[g + 1]; m++) {
            out.members.col[at++] = from.members.col[m];
            out.of[from.members.col[m]] = joined;
        }
        if (h == g) {
            out.softness[joined] = from.softness[g];
        } else if (h > g) {
            out.softness[joined] =
                from.softness[g] * (from.softness[h] / (from.softness[g] + from.softness[h]));
        }
    }
}

EMCS_INTERNAL bool groups_match(const struct network *graph, const struct groups *from,
                                double bound, int32_t most_rows, struct groups *out) {
    struct env *env = from->memory.env;
    struct arena scratch = arena_open(env);
    const int32_t count = from->members.rows;
    const int32_t pieces =
        min_int(max_int(graph->rows / MATCH_ROWS_PER_PIECE, 1), MATCH_MOST_PIECES);
    struct match_job job = {graph, from, out, bound, most_rows, piece_count(count, pieces),
                            NULL,  NULL, NULL};
    out->memory = arena_open(env);
    (void)csr_create(&out->memory, count, graph->rows, graph->rows, false, &out->members);
    out->of = NEW(&out->memory, int32_t, graph->rows);
    out->softness = NEW(&out->memory, double, count);
    job.mate = NEW(&scratch, int32_t, count);
    job.renamed = NEW(&scratch, int32_t, count);
    job.coupling = NEW_ZEROED(&scratch, double, (int64_t)count *(pieces > 1 ? env->workers : 1));
    if (!failed(env)) {
        const struct span all = {0, count};
        run_pieces(env, piece_count(count, job.piece_size), match_piece, &job);
        match_span(&job, all, MATE_WAITING, 0);
        match_number(&job);
        run_pieces(env, piece_count(count, ROWS_PER_PIECE), match_merge, &job);
    }
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL bool groups_grow(const struct network *graph, double bound, int32_t most_rows,
                               struct groups *groups) {
    struct groups grown;
    const bool done = groups_match(graph, groups, bound, most_rows, &grown);
    arena_release(&groups->memory);
    *groups = grown;
    return done;
}
