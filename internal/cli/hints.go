package cli

import (
	"errors"

	"chromadenoise/internal/memory"
	"chromadenoise/internal/photo/batch"
	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/job"
)

// Library packages know nothing of flags. Where a flag is the remedy for an error or a warning,
// they give it a type, and describe adds the flag.

// describe returns the text of an error or a warning, with the flag that deals with it.
func describe(err error) string { return err.Error() + hintFor(err) }

func hintFor(err error) string {
	if kept, ok := errors.AsType[*job.Kept](err); ok && kept.BesideInput {
		return "; to denoise files in place, end with their folder, as in: " + program + " -overwrite *.jpg ./"
	}
	switch {
	case is[*codec.TooLargeError](err):
		return "; raise the limit with -max-pixels"
	case errors.Is(err, job.ErrIsInput):
		return "; give -overwrite to replace it"
	case errors.Is(err, job.ErrUnstable):
		return "; use a smaller -dt, a larger -delta, or -scheme damped"
	case is[*batch.Outdated](err):
		return "; -force redoes it"
	case is[*batch.TooLarge](err):
		return " of -memory"
	case is[imagefile.DepthError](err) && !is[usageError](err):
		return "; leave out -depth, or write TIFF"
	case is[*memory.OverBudget](err):
		return "; raise it with -memory"
	}
	return ""
}

// reasonText is the reason for an unchanged picture, as -json gives it.
func reasonText(reason string) string {
	switch reason {
	case job.ReasonConverted:
		return "-steps 0 only converts"
	case job.ReasonNoImpulses:
		return "-strength 0 only repairs impulses, and none was found"
	}
	return reason
}

// explainReason is reasonText for a summary, which also names the flag that overrules it.
func explainReason(reason string) string {
	if reason == denoise.ReasonNoNoise {
		return reason + "; -sigma denoises anyway"
	}
	return reasonText(reason)
}

func is[E error](err error) bool {
	_, found := errors.AsType[E](err)
	return found
}
