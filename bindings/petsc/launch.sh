# Defines `launch RANKS PROGRAM...`, for the tests and the benchmark. A hang ends as a failure.
export OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
export OPENBLAS_NUM_THREADS=1 MPIEXEC_TIMEOUT=600
if [ "$(id -u)" = 0 ]; then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

launch() {
    ${MPIEXEC:-mpiexec} -n "$@" </dev/null
}
