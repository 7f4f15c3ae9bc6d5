package convergence

import (
	"context"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/band"
	"chromadenoise/surface"
)

// This file has the level set method for harmonic maps of Mémoli, Sapiro
// and Osher, set up as King and Ruuth did to compare the closest point method
// with it. It is a baseline, for maps from a closed surface to itself.

const (
	widening      = 3 // narrower bands spoil the convergence
	stepsToExtend = 5
)

// levelSetProblem is the harmonic flow of a map from Surface to itself.
type levelSetProblem struct {
	Surface surface.Surface
	// Normal returns the unit normal, of either sign, at a point of the surface.
	// That is the gradient of the signed distance all along the normal.
	Normal func(p r3.Vec) r3.Vec
	// Initial is as in cpm.levelSetProblem.
	Initial func(u, x []float64)

	Dx, Time  float64
	MaxMemory int64
	Threads   int
}

// levelSetSolution is the map on the surface, at the closest point of each node.
type levelSetSolution struct {
	*band.Grid
	u []float64
}

// Value returns u at Point(i).
func (s *levelSetSolution) Value(i int) []float64 { return s.u[3*i : 3*i+3] }

// solveLevelSet takes steps of Δt ≈ 0.1 Δx²,
//
//	u ← cp(u + Δt P(u) ∇⁻·(Q ∇⁺u)),
//
// where Q and P project onto the tangent planes at x and at u. Every fifth
// step, and the last, also makes u constant along the normals again.
func solveLevelSet(ctx context.Context, p levelSetProblem) (*levelSetSolution, error) {
	g, err := band.New(ctx, p.Surface, band.Options{
		Dx: p.Dx, Widening: widening, MaxMemory: p.MaxMemory, FieldBytes: 6 * 24, Threads: p.Threads,
	})
	if err != nil {
		return nil, err
	}
	u, v := make([]float64, 3*g.Len()), make([]float64, 3*g.Len())
	f := flow{levelSetProblem: p, grid: g, normals: make([]r3.Vec, g.Len()), flux: make([][3]r3.Vec, g.Len())}
	for i := range g.Len() {
		p.Initial(u[3*i:3*i+3], g.Point(i))
		f.normals[i] = p.Normal(at(g.Points, i))
	}
	// Each pass stops early once ctx is cancelled, which the loop then sees.
	_ = g.Project(ctx, p.Surface, u, 3)
	steps := int(math.Ceil(p.Time / (0.1 * p.Dx * p.Dx) * (1 - 1e-12)))
	for step := 1; step <= steps && ctx.Err() == nil; step++ {
		_ = g.Each(ctx, g.Len(), func(from, to int) { f.findFlux(u, from, to) })
		_ = g.Each(ctx, g.Len(), func(from, to int) { f.advance(v, u, p.Time/float64(steps), from, to) })
		_ = g.Project(ctx, p.Surface, v, 3)
		if step%stepsToExtend == 0 || step == steps {
			_ = g.Extend(ctx, u, v)
			_ = g.Project(ctx, p.Surface, u, 3)
		} else {
			u, v = v, u
		}
	}
	return &levelSetSolution{g, u}, ctx.Err()
}

type flow struct {
	levelSetProblem
	grid    *band.Grid
	normals []r3.Vec
	flux    [][3]r3.Vec // Q∇⁺u times Δx, by axis
}

func at(field []float64, i int) r3.Vec {
	return r3.Vec{X: field[3*i], Y: field[3*i+1], Z: field[3*i+2]}
}

func (f *flow) findFlux(u []float64, from, to int) {
	for i := from; i < to; i++ {
		here, around, n := at(u, i), &f.grid.Neighbours[i], f.normals[i]
		dx := r3.Sub(at(u, int(around[1])), here)
		dy := r3.Sub(at(u, int(around[3])), here)
		dz := r3.Sub(at(u, int(around[5])), here)
		across := r3.Add(r3.Scale(n.X, dx), r3.Add(r3.Scale(n.Y, dy), r3.Scale(n.Z, dz)))
		f.flux[i] = [3]r3.Vec{
			r3.Sub(dx, r3.Scale(n.X, across)),
			r3.Sub(dy, r3.Scale(n.Y, across)),
			r3.Sub(dz, r3.Scale(n.Z, across)),
		}
	}
}

// advance lets nothing flow through the edge of the band.
func (f *flow) advance(v, u []float64, dt float64, from, to int) {
	for i := from; i < to; i++ {
		var divergence r3.Vec
		for axis := range 3 {
			if ahead := int(f.grid.Neighbours[i][2*axis+1]); ahead != i {
				divergence = r3.Add(divergence, f.flux[i][axis])
			}
			if behind := int(f.grid.Neighbours[i][2*axis]); behind != i {
				divergence = r3.Sub(divergence, f.flux[behind][axis])
			}
		}
		here := at(u, i)
		n := f.Normal(here)
		tangent := r3.Sub(divergence, r3.Scale(r3.Dot(n, divergence), n))
		next := r3.Add(here, r3.Scale(dt/(f.Dx*f.Dx), tangent))
		v[3*i], v[3*i+1], v[3*i+2] = next.X, next.Y, next.Z
	}
}
