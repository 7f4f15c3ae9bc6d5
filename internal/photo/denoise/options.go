package denoise

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Options are those of package chroma, which documents each. Zero picks the default.
type Options struct {
	P        float64
	Steps    int
	Strength float64
	Luma     float64
	// RepairOnly repairs impulses and measures the noise, but smooths nothing.
	RepairOnly bool
	Repair     Repair
	Sigma      float64
	Grain      float64

	Plain          bool
	Dt, Delta, Tol float64
	Scheme         Scheme

	Threads  int
	Progress func(done float64)
}

// Repair says which pixels are rebuilt from their neighbours. Empty means RepairAuto.
type Repair string

const (
	// RepairAuto takes the pixels that are found to be impulses.
	RepairAuto Repair = "auto"
	// RepairOff takes none.
	RepairOff Repair = "off"
	// RepairAll also takes lone bright pixels of any colour, such as a render's fireflies.
	RepairAll Repair = "all"
)

// Scheme names a way to step the plain flow through time.
type Scheme string

const (
	// Damped shortens the step where weights are large. It is stable for any Dt and P.
	Damped Scheme = "damped"
	// Explicit is forward Euler as the paper prints it. Report.Unstable tells
	// when its step was too long.
	Explicit Scheme = "explicit"
)

// Validate returns the error that Run would give for these options, or nil.
func (o Options) Validate() error {
	for _, field := range []struct {
		name  string
		value float64
	}{
		{"p", o.P}, {"strength", o.Strength}, {"luma", o.Luma}, {"sigma", o.Sigma}, {"grain", o.Grain},
		{"dt", o.Dt}, {"delta", o.Delta}, {"tol", o.Tol},
		{"steps", float64(o.Steps)}, {"threads", float64(o.Threads)},
	} {
		if !(field.value >= 0) || math.IsInf(field.value, 0) {
			return fmt.Errorf("%s must be finite and not negative, got %v", field.name, field.value)
		}
	}
	if o.P != 0 && o.P < 1 {
		return fmt.Errorf("p must be at least 1, got %v", o.P)
	}
	if o.Grain > 1 {
		return fmt.Errorf("grain must be at most 1, got %v", o.Grain)
	}
	if o.Grain > 0 && o.Luma == 0 {
		return errors.New("grain applies only with luma, since otherwise all the grain is kept")
	}
	if !slices.Contains([]Repair{"", RepairAuto, RepairOff, RepairAll}, o.Repair) {
		return errors.New(`repair must be "auto", "off" or "all"`)
	}
	if o.Scheme != "" && o.Scheme != Damped && o.Scheme != Explicit {
		return errors.New(`scheme must be "damped" or "explicit"`)
	}
	return nil
}

// Report has the fields of chroma.Report, which documents each.
type Report struct {
	ChromaNoise, IntensityNoise float64
	Impulses, Steps             int
	Converged, Unstable         bool
	Unchanged                   bool
	Reason                      string
}
