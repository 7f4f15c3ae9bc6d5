package cli

import (
	"errors"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/imagefile/codec"
)

// Library packages know nothing of flags. Where a flag is the remedy for an error or a warning,
// they give it a type, and describe adds the flag.

// describe returns the text of an error or a warning, with the flag that deals with it.
func describe(err error) string { return err.Error() + hintFor(err) }

func hintFor(err error) string {
	switch {
	case is[*codec.TooLargeError](err):
		return "; raise the limit with -max-pixels"
	case is[*memory.OverBudget](err):
		return "; raise it with -memory"
	}
	return ""
}

func is[E error](err error) bool {
	_, found := errors.AsType[E](err)
	return found
}
