/* The factorization on threads, from the steps of sparse_ldl.c.
 *
 * Small subtrees of supernodes are factored side by side. The supernodes above them
 * follow one by one, each cut into spans of rows. Every entry gets the updates that
 * sparse_ldl_factor gives it, in the same order, and so the same bits.
 *
 * Kernels load up to SPARSE_LDL_SLACK doubles past their operands. The cuts keep that far from
 * what another thread is writing. */
enum {
    /* With fewer flops than this, the hand-overs take what the threads save. */
    FACTOR_POOL_FLOPS = 10000000,
    /* A subtree has at most 1 / this of a thread's flops. Smaller ones share out more evenly, and
     * leave more supernodes to be cut by rows, which is less efficient. */
    FACTOR_SUBTREES_PER_WORKER = 8,
    /* More and shorter spans share out more evenly, and each scales the columns of its updates. */
    FACTOR_SPANS_PER_WORKER = 2,
    FACTOR_SPAN_UNIT = 2 * DENSE_TILE_PARTS * LANES,
    /* Doubles that a piece zeroes: enough that two threads seldom fault on the same huge page. */
    FACTOR_ZEROS_PER_PIECE = 1 << 19
};

struct subtree {
    struct span supernodes;
    int32_t bad_row;
};

struct pool_factor {
    const struct csr *a;
    double drop;
    struct ldl_job *jobs; /* one for each worker */
    struct ldl_job above; /* for the supernodes above the subtrees */
    struct subtree *subtrees;
    int32_t target, first_row, span_rows; /* the supernode that is being cut, and how */
};

static void zero_piece(void *job, int32_t piece, int32_t worker) {
    (void)worker;
    const struct ldl_job *above = &((const struct pool_factor *)job)->above;
    const struct span span =
        piece_span(piece, FACTOR_ZEROS_PER_PIECE, (int32_t)above->ldl->storage);
    memset(above->factor + span.begin, 0, (size_t)(span.end - span.begin) * sizeof(double));
}

static void subtree_piece(void *job, int32_t piece, int32_t worker) {
    const struct pool_factor *f = job;
    const struct ldl_job *own = &f->jobs[worker];
    const struct span span = f->subtrees[piece].supernodes;
    int32_t bad_row = -1;
    for (int32_t s = span.begin; s < span.end && bad_row < 0; s++) {
        ldl_assemble(own, s, f->a->ptr, f->a->col, f->a->val);
        ldl_apply_waiting(own, s, 0, ldl_height(own->ldl, s));
        bad_row = ldl_eliminate(own, s, ldl_height(own->ldl, s), f->drop);
        ldl_move_on(own, s);
    }
    f->subtrees[piece].bad_row = bad_row;
}

static struct span target_rows(const struct pool_factor *f, int32_t piece) {
    const int32_t height = ldl_height(f->above.ldl, f->target);
    const struct span span = piece_span(piece, f->span_rows, height - f->first_row);
    return (struct span){f->first_row + span.begin, f->first_row + span.end};
}

static void apply_waiting_piece(void *job, int32_t piece, int32_t worker) {
    const struct pool_factor *f = job;
    const struct span rows = target_rows(f, piece);
    struct ldl_job own = f->above;
    own.scratch = f->jobs[worker].scratch;
    own.place = f->jobs[worker].place;
    ldl_apply_waiting(&own, f->target, rows.begin, rows.end);
}

static void eliminate_piece(void *job, int32_t piece, int32_t worker) {
    const struct pool_factor *f = job;
    const struct span rows = target_rows(f, piece);
    for (int32_t done = 1; done < ldl_width(f->above.ldl, f->target); done++) {
        ldl_update_within(&f->jobs[worker], f->target, done, rows.begin, rows.end);
    }
}

static void run_on_rows(struct env *env, struct pool_factor *f, int32_t first_row,
                        piece_function function) {
    const int32_t rows = ldl_height(f->above.ldl, f->target) - first_row;
    const int32_t units = rows / (FACTOR_SPANS_PER_WORKER * env->workers * FACTOR_SPAN_UNIT);
    f->first_row = first_row;
    f->span_rows = (units + 1) * FACTOR_SPAN_UNIT;
    run_pieces(env, (rows + f->span_rows - 1) / f->span_rows, function, f);
}

/* Factors supernode s. Returns -1, or the bad row. */
static int32_t factor_by_rows(struct env *env, struct pool_factor *f, int32_t s) {
    const int32_t height = ldl_height(f->above.ldl, s);
    const int32_t slack = min_int(height, SPARSE_LDL_SLACK);
    const int32_t pivot_rows = min_int(height, ldl_width(f->above.ldl, s) + SPARSE_LDL_SLACK);
    f->target = s;
    ldl_assemble(&f->above, s, f->a->ptr, f->a->col, f->a->val);
    ldl_apply_waiting(&f->above, s, 0, slack);
    run_on_rows(env, f, slack, apply_waiting_piece);
    const int32_t bad_row = ldl_eliminate(&f->above, s, pivot_rows, f->drop);
    if (bad_row < 0) {
        run_on_rows(env, f, pivot_rows, eliminate_piece);
    }
    return bad_row;
}

/* A root has the parent ldl->supernodes. */
static int32_t supernode_parent(const struct sparse_ldl *ldl, int32_t s) {
    const int64_t below = ldl->row_start[s] + ldl_width(ldl, s);
    return below < ldl->row_start[s + 1] ? ldl->owner[ldl->rows[below]] : ldl->supernodes;
}

/* Lists the largest subtrees with at most `limit` flops, each without the supernodes in the last
 * SPARSE_LDL_SLACK doubles of its storage. `flops` starts as zeros. Returns their number. */
static int32_t find_subtrees(const struct sparse_ldl *ldl, double limit, double *flops,
                             struct subtree *subtrees) {
    for (int32_t s = 0; s < ldl->supernodes; s++) {
        const double mean_height = ldl_height(ldl, s) - 0.5 * ldl_width(ldl, s);
        flops[s] += ldl_width(ldl, s) * mean_height * mean_height;
        flops[supernode_parent(ldl, s)] += flops[s];
    }
    flops[ldl->supernodes] = DBL_MAX;
    int32_t count = 0;
    for (int32_t s = 0, begin = 0; s < ldl->supernodes; s++) {
        if (flops[supernode_parent(ldl, s)] > limit) {
            int32_t end = s;
            while (end > begin &&
                   ldl->value_start[end] + SPARSE_LDL_SLACK > ldl->value_start[s + 1]) {
                end--;
            }
            if (end > begin) {
                subtrees[count++].supernodes = (struct span){begin, end};
            }
            begin = s + 1;
        }
    }
    return count;
}

/* As factor_compute, but -1 also if the call has failed. */
static int32_t factor_on_pool(struct env *env, const struct direct *direct, const struct csr *a,
                              double drop, void *work) {
    const struct sparse_ldl *ldl = direct->plan.structure;
    struct arena scratch = arena_open(env);
    struct pool_factor f = {.a = a, .drop = drop};
    f.jobs = NEW_RECORDS(&scratch, struct ldl_job, env->workers);
    f.subtrees = NEW(&scratch, struct subtree, ldl->supernodes);
    double *flops = NEW_ZEROED(&scratch, double, ldl->supernodes + 1);
    char *workers_work = NEW(&scratch, char, ldl->work_bytes * env->workers);
    if (failed(env)) {
        arena_release(&scratch);
        return -1;
    }
    f.above = (struct ldl_job){.ldl = ldl,
                               .update_rows = DISPATCH(env->simd, dense_update_rows),
                               .factor = direct->storage};
    ldl_share_out_work(&f.above, work);
    for (int32_t worker = 0; worker < env->workers; worker++) {
        f.jobs[worker] = f.above;
        ldl_share_out_work(&f.jobs[worker], workers_work + worker * ldl->work_bytes);
    }
    const double limit = ldl->flops / (FACTOR_SUBTREES_PER_WORKER * env->workers);
    const int32_t count = find_subtrees(ldl, limit, flops, f.subtrees);
    run_pieces(env, (int32_t)((ldl->storage - 1) / FACTOR_ZEROS_PER_PIECE + 1), zero_piece, &f);
    run_pieces(env, count, subtree_piece, &f);

    /* Finished supernodes pass through the lists again, which fixes the order of later updates. */
    int32_t bad_row = -1;
    for (int32_t s = 0, k = 0; s < ldl->supernodes && bad_row < 0; s++) {
        k += k < count && s == f.subtrees[k].supernodes.end;
        const bool finished = k < count && s >= f.subtrees[k].supernodes.begin;
        bad_row = finished ? f.subtrees[k].bad_row : factor_by_rows(env, &f, s);
        ldl_move_on(&f.above, s);
    }
    arena_release(&scratch);
    return bad_row;
}
