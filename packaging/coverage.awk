# Reads gcov's listing of emcs.c, prints the share of its lines that ran, and fails below `least`.
# The kernels are counted once for each vector level. A level of which no line ran is one that the
# processor lacks: it is named and left out.
BEGIN { FS = ":" }
$3 == "Source" { inside = $4 ~ /(^|\/)emcs\.c$/ }
!inside { next }
$3 ~ /^#define LEVEL / { level = substr($3, 15) }
$3 ~ /^#undef LEVEL$/ { level = "" }
# gcov repeats a line for each function that starts on it, after their sum.
$1 ~ /[0-9#=]/ && $2 ~ /^ *[0-9]+$/ && !seen[$2 + 0]++ {
    lines[level]++
    ran[level] += $1 ~ /[0-9]/
}
END {
    for (level in lines) {
        if (level != "" && ran[level] == 0) {
            print "left out: the kernels for " level ", which this processor lacks"
            continue
        }
        all += lines[level]
        covered += ran[level]
    }
    share = all > 0 ? 100 * covered / all : 0
    printf "emcs.c: %d of %d lines ran, %.1f%%; the least is %d%%\n", covered, all, share, least
    exit share < least
}
