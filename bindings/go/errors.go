package emcs

// #include "emcs.h"
import "C"

import (
	"errors"
	"fmt"
)

// Status is the outcome of a call. Zero is success, a positive value a usable result with a
// remark, and a negative value a failure. Later versions may add values.
//
// A Status is an error so that it can be the target of errors.Is.
type Status int32

// The statuses of the C library.
const (
	OK                  Status = 0
	AccuracyLimit       Status = 1  // x is as good as rounding allows, which is short of tol
	BadInput            Status = -1 // a wrong length, index, value or name
	WrongOrder          Status = -2 // an earlier call is missing, or the Solver is busy or closed
	NotSymmetric        Status = -3 // the message names the worst entry
	NotPositiveDefinite Status = -4 // found by the build or by a solve
	Inconsistent        Status = -5 // the matrix is singular, and b is outside its range
	NotConverged        Status = -6 // x holds the last iterate
	Stopped             Status = -7 // by monitor, context or Close; x holds the last iterate
	TooLarge            Status = -8 // a count does not fit its type
	NoMemory            Status = -9 // the allocator had none
)

// String gives the status in lower case, such as "not_converged".
func (s Status) String() string { return C.GoString(C.emcs_status_name(C.emcs_status(s))) }

// Error is the same as String.
func (s Status) Error() string { return s.String() }

// Causes that an [*Error] may wrap.
var (
	// ErrClosed means that the Solver has been closed, or did not come from a constructor.
	ErrClosed = errors.New("the solver is closed")
	// ErrBusy means that another call on the Solver is running.
	ErrBusy = errors.New("the solver is busy with another call; a monitor may only get readings")
)

// Error is a failed call. Unless it is closed, the Solver remains usable.
type Error struct {
	Status  Status // negative
	Message string // names the cause
	cause   error
}

// Error gives the status and the message.
func (e *Error) Error() string { return "emcs: " + e.Status.String() + ": " + e.Message }

// Is reports whether target is the error's Status.
func (e *Error) Is(target error) bool { return target == error(e.Status) }

// Unwrap gives the error of the context or the monitor, [ErrClosed], [ErrBusy], or nil.
func (e *Error) Unwrap() error { return e.cause }

func errorf(status Status, format string, arguments ...any) error {
	return &Error{Status: status, Message: fmt.Sprintf(format, arguments...)}
}

func wrap(status Status, cause error) error {
	return &Error{Status: status, Message: cause.Error(), cause: cause}
}
