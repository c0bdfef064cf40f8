#!/bin/sh
# Builds the first example as users do, in folders outside the checkout, by every route and in every
# language. All must print the same line. It takes the files as they stand, committed or not.
set -u
unset MAKEFLAGS MAKELEVEL MFLAGS DESTDIR PREFIX BUILD CARGO_TARGET_DIR
top=$(mktemp -d) || exit 1
trap 'rm -rf "$top"' EXIT
prefix="$top/a prefix"
export PKG_CONFIG_PATH="$prefix/lib/pkgconfig" CARGO_HOME="$top/cargo" GOPROXY=off GOFLAGS=
# Each route compiles emcs.c anew, which is far quicker without optimization and vector kernels.
export CFLAGS='-O0 -DEMCS_NO_SIMD' CGO_CFLAGS=-DEMCS_NO_SIMD

repository() {
    git -C "$checkout" ls-files -z -co --exclude-standard |
        tar -C "$checkout" --null -T - -cf - | tar -xf -
    git init -q
    git add -A
    git -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -qm test
    make -s dist
}

c_from_the_archive() {
    tar -xzf "$top"/repository/build/emcs-*.tar.gz --strip-components=1
    make -s -j2
    build/first
}

staged_install_and_uninstall() {
    source=$top/c_from_the_archive
    make -s -C "$source" install DESTDIR="$PWD/stage" PREFIX=/opt/emcs
    grep -qx prefix=/opt/emcs stage/opt/emcs/lib/pkgconfig/emcs.pc
    readelf -d stage/opt/emcs/lib/libemcs.so | grep -q 'SONAME.*libemcs\.so\.0'
    [ -z "$(nm -D --defined-only stage/opt/emcs/lib/libemcs.so.0 | grep -v ' T emcs_')" ]
    stage/opt/emcs/bin/emcs-solve --version
    make -s -C "$source" uninstall DESTDIR="$PWD/stage" PREFIX=/opt/emcs
    [ -z "$(find stage ! -type d)" ]
    make -s -C "$source" install DESTDIR="$PWD/refused" SHARED=1 2>&1 | grep -q 'yes or no'
    [ ! -e refused ]
    make -s -C "$source" install PREFIX="$prefix"
}

# pkg-config escapes the space in the prefix for the shell.
c_through_pkg_config() {
    cp "$checkout/examples/first.c" .
    eval "cc first.c $(pkg-config --cflags --libs emcs) -o first"
    eval "cc -static first.c $(pkg-config --static --cflags --libs emcs) -o static"
    [ "$(./static)" = "$(LD_LIBRARY_PATH=$prefix/lib ./first)" ]
    ./static
}

c_through_cmake() {
    cp "$checkout/examples/first.c" .
    cat >CMakeLists.txt <<'TEXT'
cmake_minimum_required(VERSION 3.10)
project(first C)
find_package(emcs 99 QUIET)
if(emcs_FOUND)
  message(FATAL_ERROR "a later version was found")
endif()
find_package(emcs 0.1 REQUIRED)
add_executable(first first.c)
target_link_libraries(first emcs::emcs)
add_executable(static first.c)
target_link_libraries(static emcs::static)
TEXT
    cmake -B build -DCMAKE_PREFIX_PATH="$prefix"
    cmake --build build
    [ "$(build/static)" = "$(build/first)" ]
    build/first
}

# cmake_with LINES: a project that builds emcs itself.
cmake_with() {
    cp "$checkout/examples/first.c" .
    printf '%s\n' 'cmake_minimum_required(VERSION 3.18)' 'project(first C)' "$@" \
        'add_executable(first first.c)' 'target_link_libraries(first emcs::emcs)' >CMakeLists.txt
    cmake -B build
    cmake --build build
    build/first
}

c_through_fetch_content() {
    cmake_with 'include(FetchContent)' "FetchContent_Declare(emcs GIT_REPOSITORY file://$top/repository
        GIT_TAG $(git -C "$top/repository" rev-parse HEAD) SOURCE_SUBDIR packaging/cmake)" \
        'FetchContent_MakeAvailable(emcs)'
}

c_through_add_subdirectory() {
    cmake_with "add_subdirectory($top/repository/packaging/cmake emcs)"
}

fortran_against_the_install() {
    cp "$checkout/bindings/fortran/example.f90" .
    eval "gfortran -O2 $(pkg-config --variable=fortran_module emcs) example.f90 \
        $(pkg-config --libs emcs) -o first"
    LD_LIBRARY_PATH=$prefix/lib ./first
}

rust_with() {
    mkdir src && cp "$checkout/bindings/rust/examples/first.rs" src/main.rs
    printf '[package]\nname = "first"\nedition = "2021"\n[dependencies]\nemcs = { %s }\n' "$1" \
        >Cargo.toml
    cargo run -q
}

rust_from_a_git_url() {
    rust_with "git = \"file://$top/repository\""
}

rust_from_cargo_package() {
    git clone -q "file://$top/repository" clone
    (cd clone/bindings/rust && cargo package --offline --no-verify --target-dir target) 2>said
    test -z "$(grep warning said)$(git -C clone status --porcelain)"
    mkdir crate && tar -xzf clone/bindings/rust/target/package/emcs-*.crate -C crate --strip-components=1
    rust_with 'path = "crate"'
}

go_against_a_clone() {
    git clone -q "file://$top/repository" emcs
    mkdir first && cd first && cp "$checkout/bindings/go/example/main.go" .
    go mod init first
    go mod edit -require emcs@v0.0.0 -replace emcs=../emcs
    go run .
}

# python_with WHAT: installs it in a new environment, and solves for a known answer.
python_with() {
    "${PYTHON:-python3}" -m venv --system-site-packages --without-pip venv
    venv/bin/python -m pip install -q --no-index "$1"
    venv/bin/python -c 'import emcs; print(emcs.solve([[2, -1], [-1, 2]], [0, 3]).round(9).tolist())'
}

python_from_a_git_url() {
    CFLAGS="$CFLAGS -O0" python_with "git+file://$top/repository#subdirectory=bindings/python"
}

python_in_editable_mode() {
    git clone -q "$top/repository" source
    CFLAGS="$CFLAGS -O0" python_with --editable=source/bindings/python
}

# pip makes a wheel of the sdist, which must need nothing of the checkout.
python_from_an_sdist_and_its_wheel() {
    (cd "$top/repository/bindings/python" &&
        "${PYTHON:-python3}" -Bc 'import backend, sys; backend.build_sdist(sys.argv[1])' "$OLDPWD")
    CFLAGS="$CFLAGS -O0" "${PYTHON:-python3}" -m pip wheel -q --no-index --no-deps emcs-*.tar.gz
    python_with emcs-*-py3-none-*.whl
}

# Runs a step in a folder of its name. An example's line is the last that it prints.
run() {
    mkdir "$top/$1"
    (
        set -e
        cd "$top/$1"
        "$1"
    ) >"$top/$1.log" 2>&1
    echo $? >"$top/$1.status"
}

passed=0 failed=0
judge() {
    if [ "$(cat "$top/$1.status")" = 0 ] && tail -n 1 "$top/$1.log" | grep -qx -e "$2"; then
        echo "ok      $1"
        passed=$((passed + 1))
    else
        cat "$top/$1.log"
        echo "FAILED  $1: the last line should match $2"
        failed=$((failed + 1))
    fi
}

checkout=$(cd "$(dirname "$0")/.." && pwd)
installed='c_through_pkg_config c_through_cmake fortran_against_the_install
    c_through_add_subdirectory'
run repository
{
    run rust_from_a_git_url
    run rust_from_cargo_package
    run c_through_fetch_content
    run python_from_a_git_url
    run python_in_editable_mode
    run python_from_an_sdist_and_its_wheel
} &
for step in c_from_the_archive staged_install_and_uninstall $installed go_against_a_clone; do
    run "$step"
done
wait

[ "$(cat "$top/repository.status")" = 0 ] || cat "$top/repository.log"
judge c_from_the_archive '[1-9][0-9]* iterations, u = 0\.[0-9]\{12\} in the middle'
judge staged_install_and_uninstall '.*/emcs-config-version\.cmake'
line=$(tail -n 1 "$top/c_from_the_archive.log")
for step in $installed c_through_fetch_content rust_from_a_git_url rust_from_cargo_package go_against_a_clone; do
    judge "$step" "$line"
done
judge python_in_editable_mode '\[1\.0, 2\.0\]'
judge python_from_a_git_url '\[1\.0, 2\.0\]'
judge python_from_an_sdist_and_its_wheel '\[1\.0, 2\.0\]'
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
