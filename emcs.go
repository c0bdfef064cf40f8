// Package clibrary compiles emcs.c for the Go binding, and exports nothing.
// Programs import emcs/bindings/go.
//
// It stands beside emcs.c because Go's build cache watches, and `go mod vendor` copies,
// only the files in a package's own folder.
package clibrary

// These flags follow CGO_CFLAGS, and so overrule it. Go compiles sparse_ldl.c too, which
// emcs.c already holds: as static functions, that second copy is dropped.

// #cgo CFLAGS: -std=c11 -O2 -fno-fast-math -DSPARSE_LDL_API=static
// #cgo LDFLAGS: -lm
// #cgo !windows CFLAGS: -pthread
// #cgo !windows LDFLAGS: -pthread
import "C"
