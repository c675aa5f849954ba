package marketdata

import "errors"

// ErrInput matches, with errors.Is, every error that the user can mend by changing the input.
var ErrInput = errors.New("bad input")

// InputError describes bad input: quotes, options or parameters.
type InputError struct {
	Source string // the file and cell, flag or parameter; may be empty
	Cause  string
	Remedy string // may be empty when the cause makes it plain
}

func (e *InputError) Error() string {
	text := e.Cause
	if e.Source != "" {
		text = e.Source + ": " + text
	}
	if e.Remedy != "" {
		text += "; " + e.Remedy
	}
	return text
}

// Is makes an InputError match ErrInput.
func (e *InputError) Is(target error) bool { return target == ErrInput }
