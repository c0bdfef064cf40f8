/* emcs: sparse symmetric positive definite systems by conjugate gradients with Schwarz
 * preconditioners on energy-minimizing coarse spaces.
 * Copyright (c) The emcs authors. MIT licence.
 *
 * Four calls solve a system: emcs_create, emcs_set_matrix, emcs_build_coarse, emcs_solve.
 *
 * - Arrays are copied. The library keeps no pointer to them and never changes them.
 * - A pointer array that starts at 1 means 1-based indices. Lists of nodes, and the places that
 *   messages name, follow the matrix.
 * - After a failure the handle is usable, nothing has leaked, and emcs_message names the cause.
 * - A handle serves one call at a time. Different handles share nothing. The child of a fork may
 *   use or destroy any handle that no other thread was using.
 */
#ifndef EMCS_H
#define EMCS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct emcs emcs;

/* Zero is success, a positive value a usable result with a remark, a negative value a failure. */
typedef int32_t emcs_status;
enum {
    EMCS_OK = 0,
    EMCS_ACCURACY_LIMIT = 1, /* rounding, or a hidden mode, may keep x short of `tol` */
    EMCS_BAD_INPUT = -1,
    EMCS_WRONG_ORDER = -2, /* the call needs an earlier one */
    EMCS_NOT_SYMMETRIC = -3,
    EMCS_NOT_POSITIVE_DEFINITE = -4,
    EMCS_INCONSISTENT = -5,  /* the matrix is singular, and b is outside its range */
    EMCS_NOT_CONVERGED = -6, /* x holds the last iterate */
    EMCS_STOPPED = -7,       /* by the monitor; x holds the last iterate */
    EMCS_TOO_LARGE = -8,     /* a count does not fit its type */
    EMCS_NO_MEMORY = -9
};

/* ---- Handles and memory ---------------------------------------------------------------------- */

/* `allocate` returns `size` bytes at any alignment, or NULL. `release` gets a block back with the
 * size it was asked for. Both run only on the thread that calls the library. */
typedef struct emcs_allocator {
    void *(*allocate)(void *context, size_t size);
    void (*release)(void *context, void *block, size_t size);
    void *context;
} emcs_allocator;

/* Makes a handle that takes every byte from `allocator`, or from malloc if that is NULL.
 * On failure *out is NULL. */
emcs_status emcs_create(emcs **out, const emcs_allocator *allocator);

/* Releases the handle, its memory and its threads. Accepts NULL. */
void emcs_destroy(emcs *s);

/* Fills *out with an allocator that lives in `buffer` and reuses freed space. It has no lock: use
 * it from one thread at a time. The reading `peak_bytes` is a size that suffices for the same
 * calls. Read on a desktop with simd=none and one thread, it also suffices on a 32-bit machine that
 * rounds alike. */
emcs_status emcs_buffer_allocator(emcs_allocator *out, void *buffer, size_t size);

/* ---- Options and readings -------------------------------------------------------------------- */

/* An unknown name or value is refused with the valid ones. An option that shapes the
 * preconditioner takes effect at the next emcs_build_coarse, and `triangle` when the next matrix
 * begins. */
emcs_status emcs_set_number(emcs *s, const char *name, double value);
emcs_status emcs_set_choice(emcs *s, const char *name, const char *value);

/* Get an option or a reading. The string is static. */
emcs_status emcs_get_number(const emcs *s, const char *name, double *value);
emcs_status emcs_get_choice(const emcs *s, const char *name, const char **value);

/* List the names: `index` counts from 0, and NULL follows the last. The strings are static. */
const char *emcs_option_name(int32_t index);
const char *emcs_reading_name(int32_t index);

/* The values that the option or reading `name` can have, an option's default first.
 * A number has none. */
const char *emcs_choice_name(const char *name, int32_t index);

/* One line about an option or reading, or NULL if there is none of that name. */
const char *emcs_describe(const char *name);

/* ---- The problem ----------------------------------------------------------------------------- */

/* The n x n matrix in compressed sparse rows. Columns come in any order, duplicates are summed,
 * and stored zeros are ignored. Node lists given earlier stay. A refused call keeps the old
 * matrix. */
emcs_status emcs_set_matrix(emcs *s, int32_t n, const int32_t *row_ptr, const int32_t *col,
                            const double *val);

/* The same matrix in blocks of rows, so that the caller need not hold all of it. `entries` is the
 * number of stored entries in all blocks, or a bound on it; memory is taken for that many. A block
 * has `count` rows from row `first` on, and `row_ptr` has count + 1 offsets into its own `col` and
 * `val`. If it starts at 1, `first` is 1-based too. All blocks have the same n, `entries` and base.
 *
 * Blocks come in order. One that begins at the first row starts a new matrix, and the one that ends
 * at the last row puts it in the old one's place. In between, calls that need the matrix give
 * EMCS_WRONG_ORDER. A refused block drops the unfinished matrix and keeps the old one, and
 * emcs_set_matrix drops it too. */
emcs_status emcs_set_rows(emcs *s, int32_t n, int32_t entries, int32_t first, int32_t count,
                          const int32_t *row_ptr, const int32_t *col, const double *val);

/* New values, laid out like `val` of the last matrix, or of all its blocks in turn. The next
 * emcs_build_coarse reuses what it can of the last one. */
emcs_status emcs_set_values(emcs *s, const double *val);

/* Nodes with prescribed values. The matrix is then the one with natural boundary conditions. At
 * these nodes b holds the value, x returns it and emcs_apply copies r. Count 0 clears the list,
 * as it does in the three calls below. */
emcs_status emcs_set_dirichlet(emcs *s, int32_t count, const int32_t *nodes);

/* The supports of the coarse functions: set j is nodes[ptr[j]] up to, not including,
 * nodes[ptr[j + 1]]. Together they hold every node. */
emcs_status emcs_set_supports(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes);

/* The subdomains of the local solves, where they differ from the supports. */
emcs_status emcs_set_subdomains(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes);

/* Coarse functions for `coarse=given`, or their values on the skeleton for `coarse=harmonic`.
 * They are laid out like supports, with a value beside each node. */
emcs_status emcs_set_basis(emcs *s, int32_t count, const int32_t *ptr, const int32_t *nodes,
                           const double *values);

/* Vectors of low energy that the coarse space is to reproduce in place of the constants, such as
 * rigid-body modes: `count` of them, of n values each, one after another. It follows
 * emcs_set_matrix, and they stay until a matrix of another size comes. Count 0 clears them. */
emcs_status emcs_set_near_null(emcs *s, int32_t count, const double *vectors);

/* Makes the near-null vectors the rigid-body modes of an elastic body in 2 or 3 dimensions. Each
 * node has `dimension` consecutive unknowns, and its coordinates stand in the same places of these
 * n values. */
emcs_status emcs_set_coordinates(emcs *s, int32_t dimension, const double *coordinates);

/* ---- Set-up and solution --------------------------------------------------------------------- */

/* All set-up: local factors, basis and coarse levels, or the direct factor. It must follow every
 * change to the problem. */
emcs_status emcs_build_coarse(emcs *s);

/* Copies out the first coarse level's functions, laid out as for emcs_set_basis, with those that
 * the Dirichlet nodes drop. `ptr` has room for the reading `basis_count` plus one; `nodes` and
 * `values` have room for `capacity`, at least the reading `basis_entries`. */
emcs_status emcs_get_basis(emcs *s, int32_t capacity, int32_t *ptr, int32_t *nodes, double *values);

/* z = M r, with the symmetric preconditioner M, for the caller's own Krylov method.
 * r and z may be the same array. */
emcs_status emcs_apply(emcs *s, const double *r, double *z);

/* Solves A x = b. x is read only under `use_guess`. b and x may be the same array. It allocates
 * nothing, unless method=auto changes to another method, max_iterations has fallen below 100 since
 * the build, or b is x and has over 250,000 rows. */
emcs_status emcs_solve(emcs *s, const double *b, double *x);

/* Solves for `count` right-hand sides of n values each, stored one after another. The status and
 * the readings are those of the worst one. Its first call takes work space to solve up to eight
 * together; without that memory it solves them one by one. For many of them, method=auto may factor
 * the matrix. After EMCS_STOPPED the solutions that were not begun are as the caller left them. */
emcs_status emcs_solve_many(emcs *s, int32_t count, const double *b, double *x);

/* Sees each iteration, counted from 1, with CG's own relative residual. A return other than 0
 * stops the solve. It may get readings, and makes no other call on the handle. */
typedef int32_t (*emcs_monitor)(void *context, int32_t iteration, double residual);

/* NULL removes the monitor. */
emcs_status emcs_set_monitor(emcs *s, emcs_monitor monitor, void *context);

/* ---- Words ----------------------------------------------------------------------------------- */

/* About the last call, and valid until the next; "" after a plain success, unless it
 * says that there are fewer threads than were asked for. A successful emcs_get_number or
 * emcs_get_choice leaves it as it is, so that a failed solve can be read out. */
const char *emcs_message(const emcs *s);

/* What the last build made: a line for each level with its rows, entries and method, and a last one
 * that begins with "built afresh" or "reused". It is "" while nothing is built, and valid until the
 * next call that builds, solves or changes the problem. */
const char *emcs_summary(const emcs *s);

/* A status in lower case, such as "not_converged"; "unknown" for any other value. */
const char *emcs_status_name(emcs_status status);

/* "major.minor.patch" */
const char *emcs_version(void);

#ifdef __cplusplus
}
#endif

#endif
