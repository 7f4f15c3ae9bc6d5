package cpm

import (
	"context"
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/geometry/band"
	"chromadenoise/surface"
)

// Map is a map from the source to the target, known at the closest point of
// each grid node. Several nodes may share one.
type Map struct {
	Steps  int     // how many were taken
	Time   float64 // the sum of their Δt
	Steady bool    // whether Tol stopped the flow

	grid           *band.Grid
	source, target surface.Surface
	fixed          func(u, x []float64) bool
	components     int
	u              []float64
	lo, hi         []float64 // the range that each component must keep; nil if there is none
}

// Len returns the number of nodes.
func (m *Map) Len() int { return m.grid.Len() }

// Point returns node i's point of the source. The caller must not change it.
func (m *Map) Point(i int) []float64 { return m.grid.Point(i) }

// Value returns u at Point(i). It is a view of the map, not a copy.
func (m *Map) Value(i int) []float64 {
	n := m.components
	return m.u[n*i : n*i+n : n*i+n]
}

// At returns u at the point of the source that is closest to x, interpolated
// and put back on the target. A NaN in x gives NaN.
func (m *Map) At(x []float64) []float64 {
	x = slices.Clone(x)
	m.source.Project(x)
	u := make([]float64, m.components)
	onGrid := m.grid.Interpolate(u, m.u, x)
	if !onGrid {
		return slices.Repeat([]float64{math.NaN()}, m.components)
	}
	m.clamp(u)
	m.applyFixed(u, x)
	if m.target != nil {
		m.target.Project(u)
	}
	return u
}

// applyFixed reports whether the map is held at x, and only then lets Problem.Fixed change u.
func (m *Map) applyFixed(u, x []float64) (held bool) {
	if m.fixed == nil {
		return false
	}
	value := slices.Clone(u)
	held = m.fixed(value, x)
	if held {
		copy(u, value)
	}
	return held
}

// SeparatingDx returns 0 if the grid keeps all parts of the source apart. Parts
// that face each other across less than the band's width, about 8 Dx, exchange
// values; it then returns a Dx at which none would. It takes up to half a second.
func (m *Map) SeparatingDx() float64 { return m.grid.SeparatingDx() }

// CheckDx returns an error if [Solve] would refuse the same problem at the spacing
// dx for its size, as it may at the one that [Map.SeparatingDx] gives.
func (m *Map) CheckDx(dx float64) error {
	if !(dx > 0 && dx <= math.MaxFloat64) {
		return fmt.Errorf("the spacing Δx must be a positive number, not %g", dx)
	}
	return m.grid.CheckSize(context.Background(), dx)
}

// clamp cuts off what cubic interpolation overshoots beside a jump.
func (m *Map) clamp(values []float64) {
	for c, lo := range m.lo {
		for i, hi := c, m.hi[c]; i < len(values); i += m.components {
			if values[i] < lo {
				values[i] = lo
			} else if values[i] > hi {
				values[i] = hi
			}
		}
	}
}
