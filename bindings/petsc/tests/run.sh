#!/bin/sh
# run.sh BUILD [DATA]: the plug-in's tests on 1, 2 and 4 ranks, or on the counts in RANKS.
# There, 4:1 stands for four ranks of which rank 1 has no rows.
. "$(dirname "$0")/../launch.sh"
build=$(cd "$1" && pwd)
data=$2
log=$build/petsc-tests.log
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none

# PETSc prints the blocks that were never freed.
suite() {
    launch "$@" -malloc_debug -malloc_dump >"$log.one" 2>&1 || echo "FAILED  to end well"
    sed 's/^\[ *[0-9]*\].* bytes /FAILED  leak: /' "$log.one"
}

# expect NAME PATTERN...: the last run has printed every pattern.
expect() {
    name=$1
    shift
    for pattern in "$@"; do
        grep -qE -e "$pattern" "$log.one" || {
            cat "$log.one"
            echo "FAILED  $name: no line matches $pattern"
            return
        }
    done
    echo "ok      $name"
}

on_ranks() {
    ranks=$1
    shift
    echo "on $ranks ranks $*"
    suite "$ranks" "$build/petsc-tests" "$@"
    launch "$ranks" "$build/petsc-example" -size 20 "$@" >"$log.one" 2>&1
    expect example '^CONVERGED_RTOL iterations 1?[0-9] residual .*e-(09|1.) '
}

{
    for run in ${RANKS:-1 2 4 2:0 4:1}; do
        case $run in
        *:*) on_ranks "${run%:*}" -idle_rank "${run#*:}" ;;
        *) on_ranks "$run" ;;
        esac
    done

    launch 2 "$build/petsc-unchanged" -dll_append "$build/libemcs_petsc.so" -ksp_type cg \
        -pc_type emcs -pc_emcs_threads 2 -ksp_view -ksp_converged_reason >"$log.one" 2>&1
    expect loads_into_an_unchanged_program 'CONVERGED_RTOL iterations 1?[0-9]$' 'type: emcs' \
        'level 0: 10000 rows, 49600 entries, on 2 ranks' 'level 1: [0-9]{3,4} rows' 'threads: 2'

    for problem in spe10 berea; do
        if [ -z "$data" ]; then
            echo "skipped $problem: needs DATA="
            continue
        fi
        launch 4 "$build/petsc-example" -problem $problem -size 40 -data "$data" >"$log.one" 2>&1
        expect $problem '^CONVERGED_RTOL iterations [12]?[0-9] residual .*e-(09|1.) '
    done
} | tee "$log"

failed=$(grep -c '^FAILED' "$log")
echo "$(grep -c '^ok' "$log") passed, $failed failed"
[ "$failed" = 0 ]
