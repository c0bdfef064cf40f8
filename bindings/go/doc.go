// Package emcs solves sparse symmetric positive definite systems by conjugate gradients with
// Schwarz preconditioners on energy-minimizing coarse spaces. It compiles the C library of the
// same name with cgo; docs/api.md and docs/options.md of that library hold here too.
//
// Four calls solve a system: [New], [Solver.SetMatrix], [Solver.BuildCoarse] and [Solver.Solve].
//
// # Slices
//
// Slices go to C as they are, and the Solver keeps none of them. Each must have exactly the
// length that its role asks for. A pointer slice that starts at 1 means 1-based indices, and
// lists of nodes follow the matrix.
//
// # Errors
//
// Every error is an [*Error], and errors.Is matches it with its [Status]:
//
//	if errors.Is(err, emcs.NotConverged) { ... }
//
// [AccuracyLimit] is no error. It comes in the [Result] of a solve, with its message.
package emcs

// #cgo CFLAGS: -I${SRCDIR}/../..
import "C"

import _ "emcs" // compiles emcs.c
