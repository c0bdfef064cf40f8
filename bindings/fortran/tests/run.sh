#!/bin/sh
# Runs one build of the tests, and checks what a program cannot see of itself.
# Usage: run.sh FOLDER_OF_THE_BUILD FIRST_EXAMPLE_IN_C
set -eu
folder=$1

fail() {
    echo "FAILED: $1" >&2
    exit 1
}

functions=$(sed -n 's/^[a-z].*[ *]\(emcs_[a-z0-9_]*\)(.*/\1/p' emcs.h)
[ -n "$functions" ] || fail 'no function found in emcs.h'
called=$(nm -u "$folder/emcs_module.o")
for name in $functions; do
    echo "$called" | grep -q "[ _]$name\$" || fail "the module never calls $name"
done

"$folder/run-tests"

expected=$("$2")
[ "$("$folder/example")" = "$expected" ] || fail "the example does not print: $expected"

if said=$("$folder/run-tests" failure 2>&1 >/dev/null); then
    fail 'a failure without stat did not end the program'
fi
echo "$said" | grep -q '^emcs: unknown name "colour"' || fail "a failure printed: $said"

"$folder/run-tests" extension 2>&1 | grep -q 'would lose an extension' ||
    fail 'an extension was assigned in part'

said=$("$folder/run-tests" remark 2>&1 >/dev/null) || fail 'a remark ended the program'
echo "$said" | grep -q '^emcs: rounding limits the residual' || fail "a remark printed: $said"
