package emcs

// #include "emcs.h"
import "C"

import "math"

// Set gives a choice its value, as in Set(MethodDirect). An option that shapes the preconditioner
// takes effect at the next BuildCoarse, and [Triangle] at the next SetMatrix.
func (s *Solver) Set(choice Choice) error {
	if choice == nil {
		return errorf(BadInput, "the choice is nil")
	}
	return s.SetChoice(choice.option())
}

// SetChoice is Set for a name and a value that come as text. An unknown one is refused with the
// valid ones.
func (s *Solver) SetChoice(name Name, value string) error {
	return s.use(func(c *core) error {
		cName, err := text(name)
		if err != nil {
			return err
		}
		cValue, err := text(value)
		if err != nil {
			return err
		}
		return c.check(C.emcs_set_choice(c.handle, cName, cValue))
	})
}

// SetNumber sets an option that is a number. A value out of range is refused with the range.
func (s *Solver) SetNumber(name Name, value float64) error {
	return s.use(func(c *core) error {
		cName, err := text(name)
		if err != nil {
			return err
		}
		return c.check(C.emcs_set_number(c.handle, cName, C.double(value)))
	})
}

// SetInt is SetNumber for a count, such as [OptionThreads].
func (s *Solver) SetInt(name Name, value int) error { return s.SetNumber(name, float64(value)) }

// SetBool is SetNumber for a flag, such as [OptionUseGuess].
func (s *Solver) SetBool(name Name, value bool) error {
	if value {
		return s.SetNumber(name, 1)
	}
	return s.SetNumber(name, 0)
}

// Int is Number for a count, such as [ReadingIterations]. It refuses a value that is no int.
func (s *Solver) Int(name Name) (int, error) {
	value, err := s.Number(name)
	if err == nil && (value != math.Trunc(value) || math.Abs(value) >= -math.MinInt) {
		return 0, errorf(BadInput, "%s is %g, which is no int; use Number", name, value)
	}
	return int(value), err
}

// Bool is Number for a flag. It refuses a value other than 0 and 1.
func (s *Solver) Bool(name Name) (bool, error) {
	value, err := s.Number(name)
	if err == nil && value != 0 && value != 1 {
		return false, errorf(BadInput, "%s is %g, which is no flag; use Number", name, value)
	}
	return value == 1, err
}

// Number gets an option or a reading that is a number.
func (s *Solver) Number(name Name) (value float64, err error) {
	err = s.read(func(c *core) error {
		value, err = c.number(name)
		return err
	})
	return value, err
}

func (c *core) number(name Name) (float64, error) {
	cName, err := text(name)
	if err != nil {
		return 0, err
	}
	var value C.double
	err = c.check(C.emcs_get_number(c.handle, cName, &value))
	return float64(value), err
}

// reading is number for one of this package's constants, which cannot fail.
func (c *core) reading(name Name) float64 {
	value, _ := c.number(name)
	return value
}

// Choice gets an option or a reading that is a choice. To compare the value with a constant,
// convert it: Method(value) == MethodDirect.
func (s *Solver) Choice(name Name) (string, error) {
	var value *C.char
	err := s.read(func(c *core) error {
		cName, err := text(name)
		if err != nil {
			return err
		}
		return c.check(C.emcs_get_choice(c.handle, cName, &value))
	})
	return C.GoString(value), err
}

// OptionNames lists the options.
func OptionNames() []Name {
	return list[Name](func(index C.int32_t) *C.char { return C.emcs_option_name(index) })
}

// ReadingNames lists the readings.
func ReadingNames() []Name {
	return list[Name](func(index C.int32_t) *C.char { return C.emcs_reading_name(index) })
}

// ChoiceNames lists the values that an option or a reading can have, an option's default first.
// A number has none, nor has an unknown name.
func ChoiceNames(name Name) []string {
	cName, err := text(name)
	if err != nil {
		return nil
	}
	return list[string](func(index C.int32_t) *C.char { return C.emcs_choice_name(cName, index) })
}

func list[S ~string](at func(C.int32_t) *C.char) (all []S) {
	for word := at(0); word != nil; word = at(C.int32_t(len(all))) {
		all = append(all, S(C.GoString(word)))
	}
	return all
}

// Describe gives one line about an option or a reading, or "" if there is none of that name.
func Describe(name Name) string {
	cName, err := text(name)
	if err != nil {
		return ""
	}
	return C.GoString(C.emcs_describe(cName))
}

// Version gives the library's version as "major.minor.patch".
func Version() string { return C.GoString(C.emcs_version()) }
