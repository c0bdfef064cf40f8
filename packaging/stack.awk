# A bound on the stack that any call of the library takes, from emcs.c and the graph that gcc writes
# under -fcallgraph-info=su. Prints the deepest path, and fails above `most` bytes, on a frame of
# variable size, or on recursion. Frames outside emcs.c count as 0.
#
# A call through a pointer is taken to reach every function of its kind. The kinds are pieces of a
# loop, linear operators, the starts of CG, and the rest: dense kernels, and functions with no direct
# call. Pieces are static, so a call of run_pieces or colouring_run reaches only those of its file.

function kind_of_call(text) {
    return text ~ /function\(/ ? "piece" : text ~ /apply\(/ ? "operator" : \
        text ~ /pcg_start/ ? "start" : "rest"
}

function kind_of_function(f,    head) {
    head = source[line[f]] source[line[f] + 1]
    sub(/\{.*/, "", head)
    if (head ~ /void [a-z_]+\(void \*[a-z_]+, +int32_t [a-z_]+, +int32_t [a-z_]+\)/) return "piece"
    if (head ~ /\(void \*[a-z_]+, +int32_t width, +const double/) return "operator"
    if (head ~ /pcg_(re)?start\(/) return "start"
    return f ~ /dense_.*_none/ || (f ~ /:/ && !(f in called)) ? "rest" : ""
}

# The deepest stack from f on, with its path in path[f]. A pointer never leads to a function that is
# already running, nor from a build to the cycle. A result that relied on this holds only for the
# present path, and is not kept.
function depth(f,    k, count, next_ones, g, d, best, best_path, cuts_before) {
    if ((f, building) in known) return known[f, building]
    running[f] = 1
    building += f ~ /:hierarchy_build/
    cuts_before = cuts
    count = split(callees[f], next_ones, " ")
    for (k = 1; k <= count; k++) {
        g = next_ones[k]
        if (running[g] && g !~ /^\*/) {
            cuts++
            if (f !~ /^\*/ && pointers_at[g] == pointers) problem = "recursion through " g
            continue
        }
        if (g ~ /:cycle_apply/ && building) {
            cuts++
            continue
        }
        pointers += g ~ /^\*/
        pointers_at[g] = pointers
        d = depth(g)
        pointers -= g ~ /^\*/
        if (d > best) { best = d; best_path = path[g] }
    }
    running[f] = 0
    building -= f ~ /:hierarchy_build/
    path[f] = f in frame ? name[f] " " frame[f] (best ? ", " : "") best_path : best_path
    best += f in frame ? frame[f] : 0
    if (cuts == cuts_before) known[f, building] = best
    return best
}

BEGIN { FS = "\"" }
NR == FNR {
    if ($0 ~ /^\/\* ---- src\/.*\.c ---- /) files++
    source[FNR] = $0
    file[FNR] = files
    next
}
/^node/ && split($4, label, /\\n/) >= 3 {
    split(label[2], place, ":")
    name[$2] = label[1]
    line[$2] = place[2]
    frame[$2] = label[3] + 0
    if (label[3] !~ /static/) problem = label[1] " has a frame of variable size"
}
/^edge/ {
    split($6, place, ":")
    target = $4 == "__indirect_call" ? "*" kind_of_call(source[place[2]]) : $4
    called[target] = 1
    if (target ~ /:(run_pieces|colouring_run)/) target = "*piece" file[place[2]]
    if (!edges[$2, target]++) callees[$2] = callees[$2] " " target
}
END {
    for (f in frame) {
        kind = "*" kind_of_function(f)
        callees[kind] = callees[kind] " " f
        if (kind == "*piece") callees[kind file[line[f]]] = callees[kind file[line[f]]] " " f
        if (f ~ /:(run_pieces|colouring_run|colour_piece)/) runners += frame[f]
    }
    for (k = 1; k <= files; k++) {
        frame["*piece" k] = runners
        name["*piece" k] = "run_pieces"
    }
    for (f in frame) {
        if (f ~ /^emcs_/ && (bytes = depth(f)) > deepest) { deepest = bytes; deepest_path = path[f] }
    }
    print "stack bound: " deepest " bytes, on the path " deepest_path
    if (deepest == 0 || deepest > most) problem = "the bound is not within " most " bytes"
    if (problem != "") print problem
    exit problem != ""
}
