#!/bin/sh
# install.sh install|uninstall BUILD VERSION SONAME yes|no
# install.sh install|uninstall BUILD petsc
# The folders come from DESTDIR, PREFIX, BINDIR, LIBDIR and INCLUDEDIR. One list serves both ways.
set -eu
action=$1 build=$2 version=$3 soname=${4:-} shared=${5:-no}

if [ "$shared" != yes ] && [ "$shared" != no ]; then
    printf 'SHARED is yes or no, not "%s"\n' "$shared" >&2
    exit 1
fi
for folder in "$BINDIR" "$LIBDIR" "$INCLUDEDIR"; do
    case $folder in
    /*) ;;
    *)
        printf '"%s" is not an absolute path: give one as PREFIX, with $HOME for ~\n' "$folder" >&2
        exit 1
        ;;
    esac
done

# place MODE FILE COMMAND...: the file is what the command prints. It is replaced in one step, since
# a running program may have the old one mapped.
place() {
    mode=$1 file=${DESTDIR:-}$2
    shift 2
    if [ "$action" = uninstall ]; then
        rm -f "$file"
        return
    fi
    mkdir -p "${file%/*}"
    "$@" >"$file.new"
    chmod "$mode" "$file.new"
    mv -f "$file.new" "$file"
    printf '%s\n' "$file"
}

link() {
    rm -f "${DESTDIR:-}$LIBDIR/$2"
    [ "$action" = uninstall ] || ln -s "$1" "${DESTDIR:-}$LIBDIR/$2"
}

# A folder as pkg-config reads it, below ${prefix} where it can be.
pkg_config_folder() {
    case $1 in
    "$PREFIX"/*) printf '${prefix}' && set -- "${1#"$PREFIX"}" ;;
    esac
    printf '%s\n' "$1" | sed 's/[ "#\\'\'']/\\&/g'
}

pkg_config_file() {
    cat <<TEXT
prefix=$(pkg_config_folder "$PREFIX")
libdir=$(pkg_config_folder "$LIBDIR")
includedir=$(pkg_config_folder "$INCLUDEDIR")
fortran_module=\${includedir}/emcs_module.f90

Name: emcs
Description: Solver for sparse symmetric positive definite systems of high contrast
Version: $version
Cflags: -I\${includedir}
Libs: -L\${libdir} -lemcs -lm -pthread
TEXT
}

# cmake_file FILE: the file, after the variables that it needs.
cmake_file() {
    printf 'set(_emcs_%s [==[%s]==])\n' version "$version" soname "$soname" shared "$shared" \
        libdir "$LIBDIR" includedir "$INCLUDEDIR"
    cat "$1"
}

umask 022
if [ "$version" = petsc ]; then
    place 644 "$INCLUDEDIR/emcs_petsc.h" cat bindings/petsc/emcs_petsc.h
    place 755 "$LIBDIR/libemcs_petsc.so" cat "$build/libemcs_petsc.so"
    exit
fi
place 755 "$BINDIR/emcs-solve" cat "$build/emcs-solve"
place 644 "$INCLUDEDIR/emcs.h" cat emcs.h
for source in bindings/fortran/emcs_* bindings/eigen/emcs_*; do
    place 644 "$INCLUDEDIR/${source##*/}" cat "$source"
done
place 644 "$LIBDIR/libemcs.a" cat "$build/libemcs.a"
if [ "$shared" = yes ] || [ "$action" = uninstall ]; then
    place 755 "$LIBDIR/libemcs.so.$version" cat "$build/libemcs.so.$version"
    link "libemcs.so.$version" "$soname"
    link "$soname" libemcs.so
fi
place 644 "$LIBDIR/pkgconfig/emcs.pc" pkg_config_file
for name in emcs-config.cmake emcs-config-version.cmake; do
    place 644 "$LIBDIR/cmake/emcs/$name" cmake_file "packaging/$name"
done
if [ "$action" = uninstall ]; then
    rmdir "${DESTDIR:-}$LIBDIR/cmake/emcs" 2>/dev/null || true
fi
