/* The preconditioner type: its options, its view, and how failures reach PETSc. */
#include "emcs_petsc.h"

#include "layout.h"
#include "levels.h"
#include "local.h"

#include <petsc/private/pcimpl.h>

#if PETSC_VERSION_GE(3, 23, 0)
typedef PetscOptionItems option_items;
#else
typedef PetscOptionItems *option_items;
#endif

#if PETSC_VERSION_LT(3, 22, 0)
#define VecFlag(vector, flag) VecSetInf(vector)
#endif

struct preconditioner {
    emcs *options;       /* a handle with no matrix, which checks them and holds them */
    PetscBool as_reason; /* a failed set-up is a reason of the KSP, and no error */
    struct verdict verdict;
    struct levels levels;
};

static PetscErrorCode option_check(PC pc, emcs_status status) {
    const struct preconditioner *self = pc->data;
    PetscFunctionBegin;
    PetscCheck(status >= 0, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "emcs: %s",
               emcs_message(self->options));
    PetscFunctionReturn(0);
}

/* Makes the next PCSetUp start afresh. */
static PetscErrorCode pc_reset(PC pc) {
    struct preconditioner *self = pc->data;
    PetscFunctionBegin;
    PetscCall(levels_destroy(&self->levels));
    self->verdict = (struct verdict){0};
    pc->setupcalled = 0;
    PetscFunctionReturn(0);
}

PetscErrorCode PCEmcsSetNumber(PC pc, const char *name, PetscReal value) {
    PetscBool ours = PETSC_FALSE;
    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCEMCS, &ours));
    if (ours) {
        emcs *options = ((struct preconditioner *)pc->data)->options;
        const double before = local_number(options, name);
        PetscCall(option_check(pc, emcs_set_number(options, name, value)));
        if (value != before) {
            PetscCall(pc_reset(pc));
        }
    }
    PetscFunctionReturn(0);
}

PetscErrorCode PCEmcsSetChoice(PC pc, const char *name, const char *value) {
    PetscBool ours = PETSC_FALSE;
    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCEMCS, &ours));
    if (ours) {
        emcs *options = ((struct preconditioner *)pc->data)->options;
        const bool same = value != NULL && local_choice_is(options, name, value);
        PetscCall(option_check(pc, emcs_set_choice(options, name, value)));
        if (!same) {
            PetscCall(pc_reset(pc));
        }
    }
    PetscFunctionReturn(0);
}

/* PETSc's macros need the name PetscOptionsObject. */
static PetscErrorCode option_read(PC pc, const char *name, option_items PetscOptionsObject) {
    const struct preconditioner *self = pc->data;
    char flag[64];
    PetscBool given = PETSC_FALSE;
    PetscFunctionBegin;
    PetscCall(PetscSNPrintf(flag, sizeof flag, "-pc_emcs_%s", name));
    if (emcs_choice_name(name, 0) == NULL) {
        PetscReal number = local_number(self->options, name);
        PetscCall(PetscOptionsReal(flag, emcs_describe(name), "PCEmcsSetNumber", number, &number,
                                   &given));
        PetscCall(PCEmcsSetNumber(pc, name, number));
    } else {
        const char *now = "";
        char choice[64];
        (void)emcs_get_choice(self->options, name, &now);
        PetscCall(PetscOptionsString(flag, emcs_describe(name), "PCEmcsSetChoice", now, choice,
                                     sizeof choice, &given));
        PetscCall(PCEmcsSetChoice(pc, name, given ? choice : now));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_set_from_options(PC pc, option_items PetscOptionsObject) {
    struct preconditioner *self = pc->data;
    PetscFunctionBegin;
    PetscOptionsHeadBegin(PetscOptionsObject, "emcs options");
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        PetscCall(option_read(pc, emcs_option_name(k), PetscOptionsObject));
    }
    PetscCall(PetscOptionsBool("-pc_emcs_fail_as_reason",
                               "a failed set-up gives KSP_DIVERGED_PC_FAILED, and no error", NULL,
                               self->as_reason, &self->as_reason, NULL));
    PetscOptionsHeadEnd();
    PetscFunctionReturn(0);
}

static PetscErrorCode check_matrix(PC pc, struct verdict *verdict) {
    const struct preconditioner *self = pc->data;
    MatType type = NULL;
    PetscBool aij = PETSC_FALSE;
    PetscBool square = PETSC_FALSE;
    PetscBool assembled = PETSC_FALSE;
    PetscInt active = 0;
    PetscFunctionBegin;
    PetscCall(MatGetType(pc->pmat, &type));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)pc->pmat, &aij, MATSEQAIJ, MATMPIAIJ, ""));
    PetscCall(MatAssembled(pc->pmat, &assembled));
    PetscCall(MatHasCongruentLayouts(pc->pmat, &square));
    PetscCall(ranks_with_rows(pc->pmat, &active));
    if (!aij) {
        verdict_fail(verdict, EMCS_BAD_INPUT,
                     "the matrix is of type %s; convert it to aij with MatConvert", type);
    } else if (!assembled) {
        verdict_fail(verdict, EMCS_WRONG_ORDER, "the matrix is not assembled; call MatAssemblyEnd");
    } else if (!square) {
        verdict_fail(verdict, EMCS_BAD_INPUT,
                     "the matrix must be square, with its columns laid out like its rows");
    } else if (active > 1 && !local_choice_is(self->options, "triangle", "full")) {
        verdict_fail(verdict, EMCS_BAD_INPUT,
                     "a distributed matrix needs both triangles; leave out -pc_emcs_triangle");
    }
    /* Only the ranks that have set values know that an assembly is due. */
    PetscCall(verdict_share(PetscObjectComm((PetscObject)pc->pmat), verdict));
    PetscFunctionReturn(0);
}

static PetscErrorCode error_code(emcs_status status) {
    switch (status) {
    case EMCS_NOT_POSITIVE_DEFINITE:
        return PETSC_ERR_MAT_CH_ZRPVT;
    case EMCS_NO_MEMORY:
    case EMCS_TOO_LARGE:
        return PETSC_ERR_LIB;
    default:
        return PETSC_ERR_ARG_WRONG;
    }
}

/* Each rank raises the error as its own. PETSc's default handler would end all ranks but the first
 * of a collective one, and they could not return it. */
static PetscErrorCode pc_report(PC pc) {
    const struct preconditioner *self = pc->data;
    const struct verdict *verdict = &self->verdict;
    PetscFunctionBegin;
    pc->failedreason = PC_NOERROR;
    if (verdict->status < 0 && (!self->as_reason || pc->erroriffailure)) {
        pc->setupcalled = 0;
        SETERRQ(PETSC_COMM_SELF, error_code(verdict->status), "emcs: %s", verdict->message);
    }
    if (verdict->status < 0) {
        pc->failedreason = PC_SETUP_ERROR;
        PetscCall(PetscInfo(pc, "emcs: %s\n", verdict->message));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_set_up(PC pc) {
    struct preconditioner *self = pc->data;
    const bool same_pattern = self->levels.count > 0 && pc->flag == SAME_NONZERO_PATTERN;
    PetscFunctionBegin;
    self->verdict = (struct verdict){0};
    PetscCall(check_matrix(pc, &self->verdict));
    if (self->verdict.status < 0) {
        PetscCall(levels_destroy(&self->levels));
    } else {
        PetscCall(
            levels_build(&self->levels, pc->pmat, self->options, same_pattern, &self->verdict));
    }
    PetscCall(pc_report(pc));
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_apply(PC pc, Vec r, Vec z) {
    const struct preconditioner *self = pc->data;
    PetscFunctionBegin;
    if (self->levels.count > 0) {
        PetscCall(levels_apply(&self->levels, r, z));
    } else {
        PetscCall(pc_report(pc));
        PetscCall(VecFlag(z, 1));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode view_option(const emcs *options, const char *name, PetscViewer viewer) {
    const char *choice = NULL;
    PetscFunctionBegin;
    if (emcs_choice_name(name, 0) != NULL && emcs_get_choice(options, name, &choice) >= 0) {
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %s\n", name, choice));
    } else {
        PetscCall(PetscViewerASCIIPrintf(viewer, "  %s: %g\n", name, local_number(options, name)));
    }
    PetscFunctionReturn(0);
}

static PetscErrorCode view_level(const struct level *level, int32_t depth, PetscViewer viewer) {
    double most[] = {level->solver == NULL ? 0 : local_number(level->solver, "level_count"),
                     level->solver == NULL ? 0 : local_number(level->solver, "peak_bytes")};
    PetscInt rows = 0;
    PetscInt active = 0;
    MatInfo info;
    char smoother[128] = "Gauss-Seidel";
    PetscFunctionBegin;
    PetscCall(MatGetSize(level->matrix, &rows, NULL));
    PetscCall(MatGetInfo(level->matrix, MAT_GLOBAL_SUM, &info));
    PetscCall(ranks_with_rows(level->matrix, &active));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 2, MPI_DOUBLE, MPI_MAX,
                               PetscObjectComm((PetscObject)level->matrix)));
    if (!level_relaxes(level)) {
        PetscCall(PetscSNPrintf(smoother, sizeof smoother,
                                "local solves of up to %.0f levels and %.1f MB, with weight %.3g",
                                most[0], most[1] / 1e6, level->weight));
    }
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  level %d: %" PetscInt_FMT " rows, %.0f entries, on "
                                     "%" PetscInt_FMT " ranks; %s\n",
                                     depth, rows, info.nz_used, active, smoother));
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_view(PC pc, PetscViewer viewer) {
    const struct preconditioner *self = pc->data;
    PetscBool ascii = PETSC_FALSE;
    PetscFunctionBegin;
    PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
    if (!ascii) {
        PetscFunctionReturn(0);
    }
    PetscCall(PetscViewerASCIIPrintf(
        viewer, "  emcs %s: Schwarz V-cycle on energy-minimizing coarse spaces\n", emcs_version()));
    if (self->verdict.status < 0) {
        PetscCall(PetscViewerASCIIPrintf(viewer, "  set-up failed: %s\n", self->verdict.message));
    }
    for (int32_t depth = 0; depth < self->levels.count; depth++) {
        PetscCall(view_level(&self->levels.level[depth], depth, viewer));
    }
    for (int32_t k = 0; emcs_option_name(k) != NULL; k++) {
        PetscCall(view_option(self->options, emcs_option_name(k), viewer));
    }
    PetscCall(PetscViewerASCIIPrintf(viewer, "  fail_as_reason: %s\n",
                                     self->as_reason ? "true" : "false"));
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_destroy(PC pc) {
    struct preconditioner *self = pc->data;
    PetscFunctionBegin;
    PetscCall(levels_destroy(&self->levels));
    emcs_destroy(self->options);
    PetscCall(PetscFree(pc->data));
    PetscFunctionReturn(0);
}

static PetscErrorCode pc_create(PC pc) {
    struct preconditioner *self = NULL;
    PetscFunctionBegin;
    PetscCall(PetscNew(&self));
    pc->data = self;
    pc->ops->setfromoptions = pc_set_from_options;
    pc->ops->setup = pc_set_up;
    pc->ops->apply = pc->ops->applytranspose = pc_apply;
    pc->ops->view = pc_view;
    pc->ops->reset = pc_reset;
    pc->ops->destroy = pc_destroy;
    PetscCheck(emcs_create(&self->options, NULL) >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB,
               "emcs: no memory for a handle");
    PetscFunctionReturn(0);
}

PetscErrorCode PCEmcsRegister(void) {
    PetscFunctionBegin;
    PetscCall(PCRegister(PCEMCS, pc_create));
    PetscFunctionReturn(0);
}

PetscErrorCode PetscDLLibraryRegister_emcs_petsc(void) {
    return PCEmcsRegister();
}
