#include "supports/matching.h"

#include "linear/assembly.h"

/* A row whose sum is this share of its diagonal is all but prescribed. */
#define HELD_SHARE 0.9

/* On a wide stencil no single coupling is a large share of the diagonal. So d counts at most this
 * many times a row's strongest coupling, as on a 3D grid. */
enum { COUNTED_NEIGHBOURS = 6 };

/* Rows on a line have at most two effective neighbours, and on a plane grid four. */
#define LINE_BREADTH 2.02F
#define NARROW_BREADTH 2.5F
#define PLANE_BREADTH 4.1F

/* A graph is flat if this share of its rows is. Random media in space stay below it. */
#define FLAT_SHARE 0.75

/* Pieces match within themselves. A group whose best partner is in another piece waits for a last,
 * serial pass; so pieces are few and large, and such a partner counts for less. */
enum { MATCH_MOST_PIECES = 16, MATCH_LEAST_ROWS = 60000 };
#define OUTSIDE_DISCOUNT 0.7

/* Among partners equal to this factor the first is taken, which keeps aggregates aligned on a grid.
 */
#define TIE_FACTOR 1.001

enum { GROUPS_AHEAD = 6 };

/* A group that could take only a smaller one is passive: it leaves the search to that one. */
enum { MATE_NONE = -1, MATE_PASSIVE = -2, MATE_WAITING = -3 };

/* The new groups, and their rows, that come before those led from some piece. */
struct match_count {
    int32_t groups, rows;
};

struct match_job {
    const struct flux_matrix *graph;
    const struct groups *from;
    struct groups *out;
    struct match_rule rule;
    int32_t piece_size;
    int32_t *mate;
    struct accumulator *couplings;
    struct match_count *before;
    const uint16_t *box;
    double least[2],
        bonus[2]; /* of the rule: for a wide and a narrow group, and for another box and the same */
};

static ALWAYS_INLINE void row_as_group(const struct flux_matrix *graph, int32_t i,
                                       struct group *out) {
    const double reciprocal = 1 / graph->diagonal[i];
    double strongest = 0;
    double sum = 0;
    double squares = DBL_MIN;
    for (int32_t p = graph->begin[i], end = graph->end[i]; p < end; p++) {
        const double share = positive_part(-graph->val[p] * reciprocal);
        strongest = max_real(strongest, share);
        sum += share;
        squares += share * share;
    }
    const double held = positive_part(graph->row_sum[i] * reciprocal);
    struct group group = {0, 0, 1, 0};
    if (held < HELD_SHARE && sum > 0 && is_finite(squares)) {
        group.softness =
            upper_half(reciprocal / min_real(1, held + COUNTED_NEIGHBOURS * strongest));
        group.breadth = (float)(sum * sum / squares);
    }
    *out = group; /* tcc would overrun a returned struct of 12 bytes */
}

static void start_rows(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct match_job *job = context;
    const struct flux_matrix graph = *job->graph;
    const struct span rows = piece_span(piece, ROWS_PER_PIECE, graph.rows);
    for (int32_t i = rows.begin; i < rows.end; i++) {
        prefetch_past(graph.val + graph.begin[i], STREAM_AHEAD);
        job->out->of[i] = i;
        row_as_group(&graph, i, &job->out->group[i]);
        job->out->group[i].box = job->box == NULL ? 0 : job->box[i];
    }
}

EMCS_INTERNAL bool groups_start(struct env *env, const struct flux_matrix *graph,
                                const uint16_t *box, struct groups *out) {
    const int32_t n = graph->rows;
    out->memory = arena_open(env);
    out->of = NEW(&out->memory, int32_t, (int64_t)n + 1);
    out->group = NEW_WORDS(&out->memory, struct group, n);
    if (failed(env)) {
        return false;
    }
    const struct csr identity = {n, n, out->of, out->of, NULL};
    struct match_job job = {.graph = graph, .box = box, .out = out};
    out->members = identity;
    out->of[n] = n;
    run_pieces(env, piece_count(n, ROWS_PER_PIECE), start_rows, &job);
    return true;
}

/* The rows that a group may still take. */
static ALWAYS_INLINE int32_t group_free_rows(const struct match_rule *rule, struct group group) {
    const float size = (float)group.size;
    const int32_t flat = group.breadth < LINE_BREADTH * size ? rule->line_rows : rule->plane_rows;
    return (group.breadth < PLANE_BREADTH * size ? flat : rule->space_rows) - group.size;
}

/* The search of one group for a partner. Scores are 1 / mu, with the bonus. */
struct search {
    int32_t own, box, free_rows, partner;
    double softness, least, best, best_of_all;
};

/* Weighs neighbour h, coupled by a_gh. One outside `inside` counts as free. */
static ALWAYS_INLINE void search_weigh(struct search *search, const struct match_job *job,
                                       bool has_boxes, struct span inside, int32_t h, double a_gh) {
    static const double factors[4] = {0, 0, OUTSIDE_DISCOUNT, 1};
    const struct group *other = &job->from->group[h];
    const double quality = -a_gh * (search->softness + real_of_half(other->softness));
    const double score =
        !has_boxes ? quality
                   : quality * job->bonus[(other->box == search->box) & (quality > search->least)];
    const bool within = (uint32_t)(h - inside.begin) < (uint32_t)(inside.end - inside.begin);
    const bool free =
        (job->mate[within ? h : search->own] < 0) & (other->size <= search->free_rows);
    const double worth = score * factors[2 * free + within];
    search->partner = select_int(worth > search->best * TIE_FACTOR, h, search->partner);
    search->best = max_real(search->best, worth);
    search->best_of_all = max_real(search->best_of_all, score);
}

/* The partner that group g wants, or -1. */
static ALWAYS_INLINE int32_t best_partner(const struct match_job *job, bool has_boxes, int32_t g,
                                          struct span inside, struct accumulator sum) {
    const struct flux_matrix *a = job->graph;
    const struct groups *from = job->from;
    const struct group own = from->group[g];
    struct search search = {g,
                            own.box,
                            group_free_rows(&job->rule, own),
                            -1,
                            real_of_half(own.softness),
                            job->least[own.breadth < NARROW_BREADTH * (float)own.size],
                            0,
                            0};
    if (from->members.col == from->of) {
        for (int32_t p = a->begin[g], end = a->end[g]; p < end; p++) {
            search_weigh(&search, job, has_boxes, inside, a->col[p], a->val[p]);
        }
    } else {
        accumulate_rows(&sum, a, &from->members, g, from->of, g);
        for (int32_t k = 0; k < sum.count; k++) {
            search_weigh(&search, job, has_boxes, inside, sum.list[k], accumulator_take(&sum, k));
        }
    }
    const bool outside = search.partner < inside.begin || search.partner >= inside.end;
    const bool good = search.best > search.least &&
                      search.best * job->rule.slack * TIE_FACTOR >= search.best_of_all;
    return outside || good ? search.partner : -1;
}

/* Asks for the rows of a group that comes soon, unless it is taken already. */
static ALWAYS_INLINE void match_fetch(const struct match_job *job, struct span span, int32_t g) {
    const struct csr *members = &job->from->members;
    const int32_t soon = g + GROUPS_AHEAD;
    if (members->col == job->from->of) {
        flux_prefetch(job->graph, g);
    } else if (soon < span.end && job->mate[soon] == MATE_NONE) {
        for (int32_t m = members->ptr[soon]; m < members->ptr[soon + 1]; m++) {
            flux_prefetch_row(job->graph, members->col[m]);
        }
    }
}

/* Finds partners for the groups of `span` whose mate is `state`. */
static void match_span(const struct match_job *job, struct span span, int32_t state,
                       int32_t worker) {
    int32_t *mate = job->mate;
    for (int32_t g = span.begin; g < span.end; g++) {
        if (state == MATE_NONE) {
            match_fetch(job, span, g);
        }
        if (mate[g] != state) {
            continue;
        }
        const int32_t h = !SAVES_SPACE && job->rule.box_bonus == 1
                              ? best_partner(job, false, g, span, job->couplings[worker])
                              : best_partner(job, HAVE_REDUCTION, g, span, job->couplings[worker]);
        if (h >= span.begin && h < span.end) {
            mate[g] = h;
            mate[h] = g;
        } else if (h >= 0) {
            mate[g] = MATE_WAITING;
        }
    }
}

/* Whether group g begins a line of a grid, and cuts no box there. */
static bool group_begins_line(const struct match_job *job, int32_t g) {
    const struct flux_matrix *a = job->graph;
    const struct groups *from = job->from;
    const int32_t i = from->members.col[from->members.ptr[g]];
    bool begins = true;
    for (int32_t p = a->begin[i]; begins && p < a->end[i]; p++) {
        const int32_t box = from->group[from->of[a->col[p]]].box;
        begins = a->col[p] > i || (a->col[p] < i - 1 && (box == 0 || box != from->group[g].box));
    }
    return begins;
}

/* Where a piece begins. A cut in mid-line would leave odd aggregates in a uniform medium, which
 * cost a fifth more iterations. */
static int32_t piece_cut(const struct match_job *job, int32_t piece) {
    const int32_t groups = job->from->members.rows;
    const int32_t even =
        piece < piece_count(groups, job->piece_size) ? piece * job->piece_size : groups;
    for (int32_t g = even;
         job->rule.cuts_at_lines && piece > 0 && g < groups && g - even < job->piece_size / 4;
         g++) {
        if (group_begins_line(job, g)) {
            return g;
        }
    }
    return even;
}

static void match_piece(void *context, int32_t piece, int32_t worker) {
    const struct match_job *job = context;
    const struct group *group = job->from->group;
    const struct span span = {piece_cut(job, piece), piece_cut(job, piece + 1)};
    for (int32_t g = span.begin; g < span.end; g++) {
        const bool closed = (group[g].softness == 0) | (group_free_rows(&job->rule, group[g]) <= 0);
        job->mate[g] = closed                                                  ? g
                       : group_free_rows(&job->rule, group[g]) < group[g].size ? MATE_PASSIVE
                                                                               : MATE_NONE;
    }
    match_span(job, span, MATE_NONE, worker);
}

/* A new group is led by the first of its old ones. */
static void match_count_leaders(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct match_job *job = context;
    const int32_t *ptr = job->from->members.ptr;
    const struct span span = piece_span(piece, ROWS_PER_PIECE, job->from->members.rows);
    struct match_count count = {0, 0};
    for (int32_t g = span.begin; g < span.end; g++) {
        const int32_t h = job->mate[g] = job->mate[g] < 0 ? g : job->mate[g];
        count.groups += h >= g;
        count.rows += (h >= g) * (ptr[g + 1] - ptr[g]) + (h > g) * (ptr[h + 1] - ptr[h]);
    }
    job->before[piece + 1] = count;
}

static void match_merge(void *context, int32_t piece, int32_t worker) {
    (void)worker;
    const struct match_job *job = context;
    const struct groups from = *job->from;
    const struct groups out = *job->out;
    const struct span span = piece_span(piece, ROWS_PER_PIECE, from.members.rows);
    struct match_count next = job->before[piece];
    for (int32_t g = span.begin; g < span.end; g++) {
        const int32_t h = job->mate[g];
        if (h < g) {
            continue;
        }
        struct group joined = from.group[g];
        const int32_t own = joined.size;
        if (h > g) {
            const double one = real_of_half(joined.softness);
            const double other = real_of_half(from.group[h].softness);
            joined.softness = upper_half(one * (other / (one + other)));
            joined.breadth += from.group[h].breadth;
            joined.size = (uint16_t)(joined.size + from.group[h].size);
        }
        const int32_t first[2] = {from.members.ptr[g], from.members.ptr[h] - own};
        for (int32_t k = 0; k < joined.size; k++) {
            const int32_t i = out.members.col[next.rows++] = from.members.col[first[k >= own] + k];
            out.of[i] = next.groups;
        }
        out.group[next.groups++] = joined;
        out.members.ptr[next.groups] = next.rows;
    }
}

static bool groups_merge(struct match_job *job) {
    struct arena *keep = &job->out->memory;
    const int32_t pieces = piece_count(job->from->members.rows, ROWS_PER_PIECE);
    const int32_t rows = job->graph->rows;
    run_pieces(keep->env, pieces, match_count_leaders, job);
    for (int32_t piece = 0; piece < pieces; piece++) {
        job->before[piece + 1].groups += job->before[piece].groups;
        job->before[piece + 1].rows += job->before[piece].rows;
    }
    (void)csr_create(keep, job->before[pieces].groups, rows, rows, false, &job->out->members);
    job->out->of = NEW(keep, int32_t, rows);
    job->out->group = NEW_WORDS(keep, struct group, job->before[pieces].groups);
    if (!failed(keep->env)) {
        run_pieces(keep->env, pieces, match_merge, job);
    }
    return !failed(keep->env);
}

EMCS_INTERNAL bool groups_match(const struct flux_matrix *graph, const struct groups *from,
                                struct match_rule rule, struct groups *out) {
    struct env *env = from->memory.env;
    struct arena scratch = arena_open(env);
    struct arena searching = scratch;
    const int32_t count = from->members.rows;
    int32_t pieces = 1;
    while (pieces < MATCH_MOST_PIECES && graph->rows / MATCH_LEAST_ROWS >= pieces) {
        pieces *= 2;
    }
    struct match_job job = {
        graph,
        from,
        out,
        rule,
        piece_count(count, pieces),
        .least = {1 / (TIE_FACTOR * rule.bound), 1 / (TIE_FACTOR * rule.narrow_bound)},
        .bonus = {1, rule.box_bonus}};
    out->memory = arena_open(env);
    job.mate = NEW(&scratch, int32_t, count);
    job.couplings = accumulators_create(&searching, from->members.col == from->of ? 0 : count, 1);
    job.before = NEW_ZEROED(&scratch, struct match_count, piece_count(count, ROWS_PER_PIECE) + 1);
    if (!failed(env)) {
        const struct span all = {0, count};
        run_pieces(env, piece_count(count, job.piece_size), match_piece, &job);
        match_span(&job, all, MATE_WAITING, 0);
    }
    arena_release(&searching);
    (void)(!failed(env) && groups_merge(&job));
    arena_release(&scratch);
    return !failed(env);
}

EMCS_INTERNAL bool groups_grow(const struct flux_matrix *graph, struct match_rule rule,
                               struct groups *groups) {
    struct groups grown;
    const bool done = groups_match(graph, groups, rule, &grown);
    arena_release(&groups->memory);
    *groups = grown;
    return done;
}

EMCS_INTERNAL bool groups_are_flat(const struct groups *groups) {
    int32_t flat = 0;
    for (int32_t g = 0; g < groups->members.rows; g++) {
        const struct group group = groups->group[g];
        flat += group.breadth < PLANE_BREADTH * (float)group.size ? group.size : 0;
    }
    return flat > FLAT_SHARE * groups->members.cols;
}
