package emcs

// A trap runs the user's code beneath C frames, and holds its panic until C has returned.
type trap struct {
	inside   bool // stays true if the code calls runtime.Goexit, which nothing can stop
	panicked bool
	value    any // of the first panic
}

func (t *trap) run(code func()) {
	t.inside = true
	if value, returned := attempt(code); !returned && !t.panicked {
		t.panicked, t.value = true, value
	}
	t.inside = false
}

// attempt tells a panic by the missing return, since its value may be nil.
func attempt(code func()) (value any, returned bool) {
	defer func() { value = recover() }()
	code()
	return nil, true
}

// take empties the trap, and returns what it held.
func (t *trap) take() trap {
	held := *t
	*t = trap{}
	return held
}

func (t trap) resume() {
	if t.panicked {
		panic(t.value)
	}
}
