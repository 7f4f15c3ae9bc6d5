package cpm

import (
	"context"
	"math"
)

// An evolution sets v = u + Δt F(u) on the nodes that the extension reads.
type evolution func(ctx context.Context, v, u []float64)

// eachInner shares those nodes among the workers. The solver reports ctx's error.
func (s *solver) eachInner(ctx context.Context, job func(nodes []int32)) {
	inner := s.grid.Inner
	_ = s.grid.Each(ctx, len(inner), func(from, to int) { job(inner[from:to]) })
}

func (s *solver) harmonic(ctx context.Context, v, u []float64) {
	h := s.grid.PerLength
	kx, ky, kz := s.dt*h[0]*h[0], s.dt*h[1]*h[1], s.dt*h[2]*h[2]
	s.eachInner(ctx, func(nodes []int32) {
		if s.components == 3 {
			diffuseVectors(v, u, nodes, s.grid.Neighbours, kx, ky, kz)
		} else {
			diffuse(v, u, s.components, nodes, s.grid.Neighbours, kx, ky, kz)
		}
	})
}

// correctCreases shows the grid what a harmonic step does to the source's coordinates.
func (s *solver) correctCreases(ctx context.Context) error {
	g := s.grid
	stepped, k := make([]float64, len(g.Points)), s.dt/(g.Dx()*g.Dx())
	s.eachInner(ctx, func(nodes []int32) { diffuseVectors(stepped, g.Points, nodes, g.Neighbours, k, k, k) })
	return g.CorrectCreases(ctx, stepped, s.dt)
}

// diffuse is the harmonic step for n components, with k = Δt/Δx² on each axis.
func diffuse(v, u []float64, n int, nodes []int32, neighbours [][6]int32, kx, ky, kz float64) {
	for _, i := range nodes {
		for c := range n {
			here := u[n*int(i)+c]
			secondDifference := func(axis int) float64 {
				return u[n*int(neighbours[i][2*axis])+c] - 2*here + u[n*int(neighbours[i][2*axis+1])+c]
			}
			v[n*int(i)+c] = here + kx*secondDifference(0) + ky*secondDifference(1) + kz*secondDifference(2)
		}
	}
}

// diffuseVectors is diffuse for three components.
func diffuseVectors(v, u []float64, nodes []int32, neighbours [][6]int32, kx, ky, kz float64) {
	at := func(field []float64, i int32) *[3]float64 { return (*[3]float64)(field[3*int(i) : 3*int(i)+3]) }
	stay := 1 - 2*(kx+ky+kz)
	for _, i := range nodes {
		n := &neighbours[i]
		x0, x1, y0, y1, z0, z1 := at(u, n[0]), at(u, n[1]), at(u, n[2]), at(u, n[3]), at(u, n[4]), at(u, n[5])
		here, next := at(u, i), at(v, i)
		next[0] = stay*here[0] + kx*(x0[0]+x1[0]) + ky*(y0[0]+y1[0]) + kz*(z0[0]+z1[0])
		next[1] = stay*here[1] + kx*(x0[1]+x1[1]) + ky*(y0[1]+y1[1]) + kz*(z0[1]+z1[1])
		next[2] = stay*here[2] + kx*(x0[2]+x1[2]) + ky*(y0[2]+y1[2]) + kz*(z0[2]+z1[2])
	}
}

// pHarmonic takes forward differences for ∇u and backward ones for the
// divergence of w∇u, where w = (|∇u| + δ)^(p−2).
//
// No Δt is stable for every w. So a node shortens its step until it keeps a
// fifth of its own value, which makes the new value a convex combination of old ones.
// Above p = 2 it keeps more: the flux changes p − 1 times as fast as w says, and
// the nodes would oscillate for ever.
//
// frozen is the step with the w that the last one found, which is linear in u.
func (s *solver) pHarmonic(p float64) (step, frozen evolution) {
	g, n := s.grid, s.components
	w := make([]float64, g.Len())
	frozen = s.weightedDiffusion(w, max(0.1, min(0.8, 0.95/(p-1))))
	return func(ctx context.Context, v, u []float64) {
		_ = g.Each(ctx, g.Len(), func(from, to int) {
			for i := from; i < to; i++ {
				square := 0.0
				for axis, h := range &g.PerLength {
					ahead := u[n*int(g.Neighbours[i][2*axis+1]):][:n]
					for c, here := range u[n*i:][:n] {
						slope := (ahead[c] - here) * h
						square += slope * slope
					}
				}
				w[i] = diffusivity(math.Sqrt(square), p)
			}
		})
		frozen(ctx, v, u)
	}, frozen
}

func (s *solver) weightedDiffusion(w []float64, stabilityLimit float64) evolution {
	g, n := s.grid, s.components
	return func(ctx context.Context, v, u []float64) {
		s.eachInner(ctx, func(nodes []int32) {
			for _, i := range nodes {
				around := &g.Neighbours[i]
				var edge [6]float64
				total := 0.0
				for axis, h := range &g.PerLength {
					edge[2*axis], edge[2*axis+1] = w[around[2*axis]]*h*h, w[i]*h*h
					total += edge[2*axis] + edge[2*axis+1]
				}
				dt := min(s.dt, stabilityLimit/total)
				for c := range n {
					here, divergence := u[n*int(i)+c], 0.0
					for k, j := range around {
						divergence += edge[k] * (u[n*int(j)+c] - here)
					}
					v[n*int(i)+c] = here + dt*divergence
				}
			}
		})
	}
}

func diffusivity(slope, p float64) float64 {
	const delta = 1e-16
	if p == 1 {
		return 1 / (slope + delta)
	}
	return min(math.Pow(slope+delta, p-2), 1e150) // a large p must not overflow
}

func (s *solver) custom(f func(dudt []float64, at *Node)) evolution {
	return func(ctx context.Context, v, u []float64) {
		n := s.components
		s.eachInner(ctx, func(nodes []int32) {
			at := &Node{m: s.Map}
			for _, i := range nodes {
				at.i = int(i)
				next := v[n*at.i:][:n:n]
				clear(next)
				f(next, at)
				for c, here := range u[n*at.i:][:n] {
					next[c] = here + s.dt*next[c]
				}
			}
		})
	}
}

// Node shows the map at one grid node to a right-hand side F, for the length of
// one call. Derivatives are second-order centred differences. As u is constant
// along the source's normals, on the source they are the intrinsic ones.
type Node struct {
	m *Map
	i int
}

// X returns the node's point of the source. F must not change it.
func (n *Node) X() []float64 { return n.m.Point(n.i) }

// U returns the map's value. F must not change it.
func (n *Node) U() []float64 { return n.m.Value(n.i) }

// Time returns the time at the start of the step.
func (n *Node) Time() float64 { return n.m.Time }

// Derivative returns the derivative of one component of u along axis 0, 1 or 2.
func (n *Node) Derivative(component, axis int) float64 {
	behind, ahead := n.neighbours(component, axis)
	return (ahead - behind) * n.m.grid.PerLength[axis] / 2
}

// Laplacian returns the Laplacian of one component of u.
func (n *Node) Laplacian(component int) float64 {
	here, sum := n.U()[component], 0.0
	for axis, h := range &n.m.grid.PerLength {
		behind, ahead := n.neighbours(component, axis)
		sum += (behind - 2*here + ahead) * h * h
	}
	return sum
}

func (n *Node) neighbours(component, axis int) (behind, ahead float64) {
	around := &n.m.grid.Neighbours[n.i]
	return n.m.Value(int(around[2*axis]))[component], n.m.Value(int(around[2*axis+1]))[component]
}
