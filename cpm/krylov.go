package cpm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// An operator writes a linear function of x into dst.
type operator func(dst, x []float64)

// bicgstab is the workspace of van der Vorst's BiCGStab, which solves linear
// systems that are not symmetric.
type bicgstab struct{ residual, shadow, direction, v, t, product []float64 }

func newBicgstab(n int) *bicgstab {
	field := func() []float64 { return make([]float64, n) }
	return &bicgstab{field(), field(), field(), field(), field(), field()}
}

// solve sets x so that multiply(x) ≈ b. The preconditioner is on the left, which
// makes the residual an estimate of the error, and accuracy its share of x.
func (w *bicgstab) solve(ctx context.Context, x, b []float64, multiply, precondition operator, accuracy float64) {
	const mostIterations = 100
	apply := func(dst, x []float64) {
		multiply(w.product, x)
		precondition(dst, w.product)
	}
	r, p, v, t := w.residual, w.direction, w.v, w.t
	clear(x)
	precondition(r, b)
	copy(w.shadow, r)
	copy(p, r)
	rho := floats.Dot(r, r)
	advance := func(by float64, along, image []float64) (done bool) {
		if by == 0 || math.IsNaN(by) || math.IsInf(by, 0) { // a breakdown; x is as good as it gets
			return true
		}
		floats.AddScaled(x, by, along)
		floats.AddScaled(r, -by, image)
		return floats.Dot(r, r) <= accuracy*accuracy*floats.Dot(x, x) || ctx.Err() != nil
	}
	for range mostIterations {
		apply(v, p)
		alpha := rho / floats.Dot(w.shadow, v)
		converged := advance(alpha, p, v)
		if converged {
			return
		}
		apply(t, r)
		omega := floats.Dot(t, r) / floats.Dot(t, t)
		converged = advance(omega, r, t)
		if converged {
			return
		}
		before := rho
		rho = floats.Dot(w.shadow, r)
		floats.AddScaled(p, -omega, v)
		floats.AddScaledTo(p, r, rho/before*alpha/omega, p)
	}
}
