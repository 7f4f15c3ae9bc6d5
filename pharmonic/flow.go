// Package pharmonic runs the p-harmonic flow of a map from a grid of pixels to
// the sphere, by King and Ruuth's closest point method: diffuse, then project.
//
// The flow lowers E[u] = Σ (1/p)|J|^p with Neumann boundaries. J is taken by
// forward differences and the divergence by backward ones, with Δx = 1.
package pharmonic

import (
	"cmp"
	"context"
	"errors"
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/sphere"
)

// Settings adjust Flow. The zero value is the paper's experiment for p = 1.
type Settings struct {
	// P is the exponent, from 1 up. Zero means 1.
	P float64
	// Steps is the number of steps. Zero means 40 for P = 2 and 120 otherwise.
	Steps int
	// Dt is the time step. Zero means 0.1 for P = 2 and 0.5 otherwise.
	Dt float64
	// Delta regularises the weight w = (|J| + δ)^(P−2). Zero means 1e-16.
	Delta float64
	// Explicit takes the paper's forward Euler step, u ← cp(u + Δt div(w∇u)).
	// Otherwise Δt gives way to Δt/(1 + 1.25 Δt Σw), which is always stable.
	Explicit bool
	// Tol stops the flow once a step moves no point further than this.
	Tol float64
	// Guide, if not nil, adds a metric and a pull. It replaces Dt, Delta and Explicit.
	Guide *Guide

	// Scratch, if not nil, is working memory that calls can share in turn.
	Scratch *sphere.Field
	// Threads limits the goroutines. Zero uses every core. The result does not depend on it.
	Threads int
	// Progress, if not nil, receives the finished share of the steps.
	Progress func(done float64)
}

// Result says how the flow ended.
type Result struct {
	Steps     int  // the number taken
	Converged bool // Tol or Guide.Slack stopped the flow
	Unstable  bool // an Explicit step had Δt Σw > 1 at some pixel, and so overshot
}

// Flow evolves u in place. Without a Guide, pixels where u is zero stay so and
// have no effect on their neighbours. After an error, each part of u is at some earlier step.
func Flow(ctx context.Context, u *sphere.Field, settings Settings) (Result, error) {
	field := (*planes.Grid)(u)
	if err := settings.validate(field); err != nil {
		return Result{}, err
	}
	if field.Width() == 0 || field.Height() == 0 {
		return Result{}, ctx.Err()
	}
	s := settings.withDefaults()
	scratch := cmp.Or((*planes.Grid)(s.Scratch), new(planes.Grid))
	var advance stepper
	if s.needsFloat64() {
		advance = explicitStepper(field, scratch, s)
	} else {
		advance = newSweeper(field, scratch, s).advance
	}

	var result Result
	for result.Steps < s.Steps && !result.Converged {
		pass, err := advance(ctx, s.Steps-result.Steps)
		if err != nil {
			return result, err
		}
		result.Steps += pass.Steps
		result.Converged, result.Unstable = pass.Converged, result.Unstable || pass.Unstable
		if s.Progress != nil {
			s.Progress(float64(result.Steps) / float64(s.Steps))
		}
	}
	return result, nil
}

// stepper takes some of the steps that remain.
type stepper func(ctx context.Context, remaining int) (Result, error)

// needsFloat64 reports whether the kernels' sum Σwⱼuⱼ − Σw·u would cancel to rounding error, at weights of 1/δ.
func (s Settings) needsFloat64() bool { return s.Explicit && s.P != 2 }

// WorkingMemory returns the bytes that Flow needs beside a field of this size and its Guide.
func (s Settings) WorkingMemory(width, height int) int64 {
	if width <= 0 || height <= 0 {
		return 0
	}
	s = s.withDefaults()
	if s.needsFloat64() {
		return planes.Bytes(width, height, 3)
	}
	return planes.Bytes(planSweep(width, height, s).samples, 1, 1)
}

func (s Settings) validate(field *planes.Grid) error {
	for _, v := range []float64{s.P, float64(s.Steps), s.Dt, s.Delta, s.Tol} {
		if !(v >= 0) || math.IsInf(v, 0) {
			return errors.New("pharmonic: settings must be finite and not negative")
		}
	}
	if s.P != 0 && s.P < 1 {
		return errors.New("pharmonic: P must be at least 1")
	}
	if s.Guide != nil {
		return s.Guide.validate(field)
	}
	return nil
}

func (s Settings) withDefaults() Settings {
	s.P, s.Delta = cmp.Or(s.P, 1), cmp.Or(s.Delta, 1e-16)
	if s.P == 2 {
		s.Steps, s.Dt = cmp.Or(s.Steps, 40), cmp.Or(s.Dt, 0.1)
	}
	s.Steps, s.Dt = cmp.Or(s.Steps, 120), cmp.Or(s.Dt, 0.5)
	s.Explicit = s.Explicit && s.Guide == nil
	return s
}

// kernelTerms restates the step as the kernels take it. With 1/τ = 1/Δt + 1.25 Σw,
// u + τ div(w∇u) points along Σwⱼuⱼ + (0.25 Σw + 1/Δt)·u.
func (s Settings) kernelTerms() (kernel.Energy, kernel.Blend) {
	exponent := float32(min(s.P-2, 1e6))
	if g := s.Guide; g != nil {
		return kernel.Energy{Smoothing: g.Smoothing, Scale: g.Scale, Exponent: exponent}, kernel.Blend{Own: 0.15}
	}
	bounded := func(v float64) float32 { return float32(min(max(v, 1/kernel.MaxWeight), kernel.MaxWeight)) }
	blend := kernel.Blend{Own: 0.25, Inertia: bounded(max(1/s.Dt, kernel.MinWeight))}
	if s.Explicit {
		blend.Own = -1
	}
	return kernel.Energy{Delta: bounded(s.Delta), Scale: 1, Exponent: exponent}, blend
}
