package convergence

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// meshTime is how long the flows on a mesh last, when its longest side is 1.
const meshTime = 0.0025

// MeshStudy measures the closest point method on a mesh, where no exact solution
// is known. The mesh is scaled so that the longest side of its box is 1.
type MeshStudy struct {
	source   *surface.Mesh
	vertices []r3.Vec  // of the refined mesh, where errors are measured
	areas    []float64 // round each; they sum to 1
	heat     []r3.Vec  // the reference solution
}

// Deviation is a distance over a surface.
type Deviation struct {
	RMS     float64 // weighted by area
	Largest float64
}

// NewMeshStudy solves the heat equation by linear finite elements, on the mesh
// refined until no edge is longer than edge.
func NewMeshStudy(ctx context.Context, m *mesh.Mesh, edge float64) (*MeshStudy, error) {
	s, err := m.Surface(true)
	if err != nil {
		return nil, err
	}
	size := mesh.Around(s.Vertices).Size()
	for v, p := range s.Vertices {
		s.Vertices[v] = r3.Scale(1/max(size.X, size.Y, size.Z), p)
	}
	source, err := surface.NewMesh(s.Vertices, s.Triangles)
	if err != nil {
		return nil, err
	}
	vertices, triangles := s.Mesh().Refined(edge)
	study := &MeshStudy{source: source, vertices: vertices, areas: mesh.VertexAreas(vertices, triangles)}
	total := mesh.Area(vertices, triangles)
	for v, p := range vertices {
		study.areas[v] /= total
		study.heat = append(study.heat, waves(p))
	}
	return study, flowHeat(ctx, laplace.New(vertices, triangles), study.heat)
}

// waves is the initial heat: three plane waves, each about as long as the mesh.
func waves(p r3.Vec) r3.Vec {
	return r3.Vec{X: math.Sin(6*p.X + 2*p.Y), Y: math.Sin(6*p.Y + 2*p.Z + 1), Z: math.Sin(6*p.Z + 2*p.X + 2)}
}

// flowHeat takes steps of the L-stable, second-order SDIRK method, whose two stages share one matrix.
func flowHeat(ctx context.Context, l *laplace.Operator, u []r3.Vec) error {
	const steps, gamma = 16, 1 - 1/math.Sqrt2
	const shift = steps / (gamma * meshTime)
	implicit, err := l.Factorise(ctx, laplace.System{Shift: shift})
	if err != nil {
		return err
	}
	eulerStep := func(u []r3.Vec) {
		for v := range u {
			u[v] = r3.Scale(shift*l.Mass[v], u[v])
		}
		implicit.SolveVectors(u)
	}
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		stage := slices.Clone(u)
		eulerStep(stage)
		for v := range u {
			u[v] = r3.Add(u[v], r3.Scale((1-gamma)/gamma, r3.Sub(stage[v], u[v])))
		}
		eulerStep(u)
	}
	return ctx.Err()
}

// HeatError returns how far the heat flow at the spacing dx ends from the finite elements'.
func (s *MeshStudy) HeatError(ctx context.Context, dx float64) (Deviation, error) {
	problem := cpm.Problem{Source: s.source, Components: 3, Initial: func(u, x []float64) {
		copy(u, mesh.Coordinates(waves(mesh.Vec(x))))
	}}
	return s.deviation(ctx, problem, dx, s.heat)
}

// Drift returns how far the harmonic flow moves the identity map, which on a
// closed surface is steady. A rim is free, and draws in whatever dx is.
func (s *MeshStudy) Drift(ctx context.Context, dx float64) (Deviation, error) {
	return s.deviation(ctx, cpm.Problem{Source: s.source, Target: s.source}, dx, s.vertices)
}

func (s *MeshStudy) deviation(ctx context.Context, p cpm.Problem, dx float64, want []r3.Vec) (Deviation, error) {
	m, err := cpm.Solve(ctx, p, cpm.Options{Dx: dx, Time: meshTime})
	if err != nil {
		return Deviation{}, err
	}
	var square, largest float64
	for v, x := range s.vertices {
		distance := r3.Norm(r3.Sub(mesh.Vec(m.At(mesh.Coordinates(x))), want[v]))
		square += s.areas[v] * distance * distance
		largest = max(largest, distance)
	}
	return Deviation{RMS: math.Sqrt(square), Largest: largest}, nil
}
