#!/bin/sh
# bench.sh EXAMPLE DATA ROUNDS [ranks|peers]: the tables of docs/petsc.md.
set -eu
. "$(dirname "$0")/launch.sh"
example=$1 data=$2 rounds=$3 only=${4:-}
runs=$example.runs
problems="poisson2d lognormal2d clipped2d poisson3d lognormal3d clipped3d ${data:+spe10 berea}"

solve() {
    ranks=$1 name=$2
    shift 2
    launch "$ranks" "$example" -problem "$name" ${data:+-data "$data"} "$@"
}

# Iterations, or the reason for which there are none.
count() {
    solve "$@" | awk '/ iterations / { print ($1 == "CONVERGED_RTOL" ? $3 : $1) }'
}

table_of_ranks() {
    printf '| problem | 1 | 2 | 4 | 8 | 16 |\n|---|--:|--:|--:|--:|--:|\n'
    for problem in $problems; do
        printf '| %s |' "$problem"
        for n in 1 2 4 8 16; do
            printf ' %s |' "$(count $n "$problem")"
        done
        echo
    done
}

# GAMG's threshold of the least total time on $problem.
best_threshold() {
    if [ "$problem" = spe10 ]; then echo 0.0003; else echo 0.001; fi
}

contestants() {
    echo '-pc_type emcs'
    for threshold in $(best_threshold) 0.01; do
        echo "-pc_type gamg -pc_gamg_threshold $threshold"
    done
    echo '-pc_type hypre'
    echo '-pc_type hypre -pc_hypre_boomeramg_agg_nl 1 -pc_hypre_boomeramg_coarsen_type HMIS' \
        '-pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4'
}

# The runs are in turn, and each row is the run with the median total.
table_of_peers() {
    printf '| problem | options | result | iterations | residual | set-up, s | solve, s | total, s |\n'
    printf '|---|---|---|--:|--:|--:|--:|--:|\n'
    for problem in clipped3d ${data:+spe10}; do
        for _ in $(seq "$rounds"); do
            contestants | while read -r options; do
                printf '%s\t%s\n' "$options" "$(solve 2 "$problem" $options | grep ' iterations ')"
            done
        done >"$runs"
        contestants | while read -r options; do
            awk -F '\t' -v options="$options" '$1 == options { print $2 }' "$runs" | sort -n -k 11 |
                awk -v row=$(((rounds + 1) / 2)) -v lead="| $problem | \`$options\`" \
                    'NR == row { print lead, "|", $1, "|", $3, "|", $5, "|", $7, "|", $9, "|", $11, "|" }'
        done
    done
}

case $only in
'') table_of_ranks && echo && table_of_peers ;;
ranks | peers) "table_of_$only" ;;
*) echo "there is no table \"$only\"; choose ranks or peers" >&2 && exit 2 ;;
esac
