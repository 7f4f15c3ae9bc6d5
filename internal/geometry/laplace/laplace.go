// Package laplace is the cotangent Laplacian of a triangle mesh, with a direct
// solver for its equations, and the geodesic distances that it gives.
package laplace

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"
)

// An Edge joins two vertices, A < B.
type Edge struct {
	A, B   int
	Weight float64 // half the sum of the opposite angles' cotangents; never negative
	Length float64 // along the surface
}

// Operator is the stiffness matrix K, with (Ku)ᵢ = Σⱼ wᵢⱼ(uᵢ − uⱼ), and the
// diagonal mass matrix M. The Laplacian is −M⁻¹K.
//
// The edges are those of the intrinsic Delaunay triangulation, which need not be
// the mesh's. No weight is negative, so heat keeps within its first range.
type Operator struct {
	Edges []Edge    // each pair of vertices at most once, in order
	Mass  []float64 // the area round each vertex; 0 if no triangle uses it

	vertices []r3.Vec
	mesh     *intrinsic
	planning sync.Mutex
	plan     *plan // made by the first factorisation
}

// New returns the operator of any triangles whose corners differ. They need not
// be wound alike, or form one piece or a manifold, but only those that share
// vertices are joined.
func New(vertices []r3.Vec, triangles [][3]int) *Operator {
	m := newIntrinsic(vertices, triangles)
	l := &Operator{Mass: make([]float64, len(vertices)), vertices: vertices, mesh: m}
	edges := make([]Edge, 0, len(m.start)*9/16)
	for side, a := range m.start {
		_, height := m.apex(side)
		l.Mass[a] += m.length[side] * height / 6
		b, twin := m.start[next(side)], m.twin[side]
		if a == b || twin > side {
			continue
		}
		e := Edge{min(a, b), max(a, b), m.cotangent(side) / 2, m.length[side]}
		if twin >= 0 {
			e.Weight += m.cotangent(twin) / 2
		}
		edges = append(edges, e)
	}
	slices.SortFunc(edges, func(e, f Edge) int { return cmp.Or(e.A-f.A, e.B-f.B) })
	l.Edges = edges[:0]
	for _, e := range edges {
		if last := len(l.Edges) - 1; last >= 0 && l.Edges[last].A == e.A && l.Edges[last].B == e.B {
			l.Edges[last].Weight += e.Weight
			l.Edges[last].Length = min(l.Edges[last].Length, e.Length)
		} else {
			l.Edges = append(l.Edges, e)
		}
	}
	for i := range l.Edges {
		l.Edges[i].Weight = max(l.Edges[i].Weight, 0) // a rim's edge cannot be flipped
	}
	return l
}

// System describes the matrix K + Shift·M + diag(Diagonal). It must be positive
// definite: each piece of the mesh needs a shift, a diagonal or a fixed vertex.
type System struct {
	Shift    float64   // 1/Δt for an implicit heat step, whose right-hand side is Mu/Δt
	Diagonal []float64 // nil for none
	Weights  []float64 // one for each of Edges, in place of their own; nil keeps those
	// Fixed marks vertices whose equation is uᵢ = bᵢ. Vertices that no triangle
	// uses are always fixed.
	Fixed []bool
}

// Factor is a factorised system. It is safe for concurrent solves.
type Factor struct {
	matrix  *cholesky
	toFixed []Edge // from a free vertex A to a fixed one B
}

// Factorise does the work that all right-hand sides share.
func (l *Operator) Factorise(ctx context.Context, s System) (*Factor, error) {
	n := len(l.Mass)
	fixed := func(v int) bool { return l.Mass[v] == 0 || s.Fixed != nil && s.Fixed[v] }
	f, diagonal, weights := &Factor{}, make([]float64, n), make([]float64, len(l.Edges))
	for i, e := range l.Edges {
		if s.Weights != nil {
			e.Weight = s.Weights[i]
		}
		diagonal[e.A] += e.Weight
		diagonal[e.B] += e.Weight
		switch a, b := fixed(e.A), fixed(e.B); {
		case a && !b:
			f.toFixed = append(f.toFixed, Edge{A: e.B, B: e.A, Weight: e.Weight})
		case b && !a:
			f.toFixed = append(f.toFixed, e)
		case !a:
			weights[i] = e.Weight
		}
	}
	for v := range diagonal {
		diagonal[v] += s.Shift * l.Mass[v]
		if s.Diagonal != nil {
			diagonal[v] += s.Diagonal[v]
		}
		if fixed(v) {
			diagonal[v] = 1
		}
	}
	p, err := l.planned(ctx)
	if err != nil {
		return nil, err
	}
	f.matrix, err = factorise(ctx, p, diagonal, weights)
	return f, err
}

func (l *Operator) planned(ctx context.Context) (_ *plan, err error) {
	l.planning.Lock()
	defer l.planning.Unlock()
	if l.plan == nil {
		l.plan, err = newPlan(ctx, len(l.Mass), l.Edges)
	}
	return l.plan, err
}

// Solve replaces each right-hand side, which has a value for every vertex, by
// its solution. Several at once cost less than each alone.
func (f *Factor) Solve(sides ...[]float64) {
	for _, b := range sides {
		for _, e := range f.toFixed {
			b[e.A] += e.Weight * b[e.B]
		}
	}
	f.matrix.solve(sides)
}

// SolveVectors is Solve for each coordinate of each right-hand side.
func (f *Factor) SolveVectors(sides ...[]r3.Vec) {
	var planes [][]float64
	for _, b := range sides {
		x, y, z := make([]float64, len(b)), make([]float64, len(b)), make([]float64, len(b))
		for v, p := range b {
			x[v], y[v], z[v] = p.X, p.Y, p.Z
		}
		planes = append(planes, x, y, z)
	}
	f.Solve(planes...)
	for k, b := range sides {
		for v := range b {
			b[v] = r3.Vec{X: planes[3*k][v], Y: planes[3*k+1][v], Z: planes[3*k+2][v]}
		}
	}
}

// Stiffness returns Ku.
func (l *Operator) Stiffness(u []r3.Vec) []r3.Vec {
	product := make([]r3.Vec, len(u))
	for _, e := range l.Edges {
		d := r3.Scale(e.Weight, r3.Sub(u[e.A], u[e.B]))
		product[e.A], product[e.B] = r3.Add(product[e.A], d), r3.Sub(product[e.B], d)
	}
	return product
}
