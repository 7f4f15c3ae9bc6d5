package mapping

import (
	"fmt"
	"math"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Defaults are the spacing and the number of steps for a flow that names neither.
type Defaults struct {
	Dx    float64
	Steps int
}

// Given says which of a flow's limits the user has set. 0 is a value of either.
type Given struct{ Steps, Tol bool }

// Defaults suit the flow's source and its initial map, which must have been chosen.
func (f *Flow) Defaults() Defaults {
	switch {
	case f.pixel > 0:
		return Defaults{Dx: f.pixel, Steps: 30}
	case f.Source.Name == "plane" && !f.random:
		return Defaults{Dx: Spacing(f.Source, 200), Steps: 100}
	}
	return Defaults{Dx: Spacing(f.Source, 40), Steps: 100}
}

// A CoarseError is a spacing that is larger than the source.
type CoarseError struct{ Dx, Size, Default float64 }

func (e *CoarseError) Error() string {
	return fmt.Sprintf("%g is more than the whole source, which is %.3g across; try %g", e.Dx, e.Size, e.Default)
}

// ChooseSpacing sets Dx if it is 0. Its error is a *CoarseError.
func (f *Flow) ChooseSpacing(d Defaults) error {
	switch size := f.Source.Size(); {
	case f.Dx == 0:
		f.Dx = d.Dx
	case f.Dx > size:
		return &CoarseError{Dx: f.Dx, Size: size, Default: d.Dx}
	}
	return nil
}

// ChooseSteps sets those of Steps, Tol and ProjectEvery that were not given. A random
// map, or one with implicit steps, flows until it is steady. Dx and Fixed must be set.
func (f *Flow) ChooseSteps(d Defaults, given Given) {
	if f.random && f.ProjectEvery == 0 {
		f.ProjectEvery = 10
	}
	switch {
	case given.Steps:
		return
	case given.Tol:
	case f.random:
		f.Tol = f.steadyTol()
	case f.Implicit:
		f.Tol = f.fineTol()
	}
	f.Steps = d.Steps
	if f.Tol > 0 {
		f.Steps = f.stepLimit()
	}
}

// Spacing returns a round Δx that cuts a shape's longest side into about so many
// cells. A thin or scattered mesh, which fills little of its box, gets more.
func Spacing(s *Shape, cells float64) float64 {
	length := s.Size()
	if s.IsFile() {
		if m := s.Mesh(0); !m.IsCurve() {
			length = min(length, max(length/100, math.Sqrt(mesh.Area(m.Vertices, m.Triangles()))))
		}
	}
	dx, _ := strconv.ParseFloat(strconv.FormatFloat(length/cells, 'g', 2, 64), 64)
	return dx
}

// crossingSteps is the number of steps in which heat spreads across the source.
func (f *Flow) crossingSteps() float64 { return 10 * math.Pow(f.Source.Size()/f.Dx, 2) }

// steadyTol returns a tolerance at which a shrinking map has about a thousandth
// of the target's size left to go.
func (f *Flow) steadyTol() float64 { return 0.01 * f.Target.Size() / f.crossingSteps() }

// fineTol is steadyTol for a ten-thousandth of the size of the initial map, which
// may fill little of the target. Initial must not be random.
func (f *Flow) fineTol() float64 {
	var values []r3.Vec
	vertices, u := f.Source.Mesh(f.Source.Size()/20).Vertices, make([]float64, f.Target.Dim())
	for i := 0; i < len(vertices); i += len(vertices)/1000 + 1 {
		x := mesh.Coordinates(vertices[i])
		f.Source.Surface.Project(x)
		if f.Fixed == nil || !f.Fixed(u, x) {
			f.Initial.evaluate(u, x)
		}
		f.Target.Surface.Project(u)
		values = append(values, mesh.Vec(u))
	}
	size := r3.Norm(mesh.Around(values).Size())
	return f.steadyTol() / 10 * max(1e-3, min(1, size/f.Target.Size()))
}

// stepLimit returns a limit for a flow that is to run until it is steady.
func (f *Flow) stepLimit() int {
	if f.Implicit {
		return 1000
	}
	return int(min(1e9, max(1000, math.Round(4*f.crossingSteps()))))
}
