package mapping

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/surface"
)

// Fixed reports whether a map is held at x, and if so writes its value into u.
// It is safe for concurrent use.
type Fixed func(u, x []float64) bool

// Or holds what either holds. f may be nil, and has the last word on a value.
func (f Fixed) Or(other Fixed) Fixed {
	if f == nil {
		return other
	}
	return func(u, x []float64) bool { return f(u, x) || other(u, x) }
}

// HoldRim adds the edge of the source to what is fixed.
func (f *Flow) HoldRim() error {
	fixed, err := FixRim(f.Source, f.heldInitial())
	if err != nil {
		return err
	}
	f.Fixed = f.Fixed.Or(fixed)
	return nil
}

// HoldPoints adds a table's rows to what is fixed. Dx must be set. If a row lies
// well away from the source, it returns the largest distance, and otherwise 0.
func (f *Flow) HoldPoints(rows *Table) (away float64) {
	fixed, furthest := FixPoints(f.Source, rows, f.heldInitial(), f.Dx)
	f.Fixed = f.Fixed.Or(fixed)
	if furthest > max(f.Dx, f.Source.Size()/40) {
		return furthest
	}
	return 0
}

// heldInitial gives the values of fixed points.
func (f *Flow) heldInitial() Initial {
	if f.random { // which has no one value at a point
		return Fitted(f.Source, f.Target)
	}
	return f.Initial
}

// FixRim holds the edge of the source where initial puts it.
func FixRim(source *Shape, initial Initial) (Fixed, error) {
	toRim := source.rimDistance()
	if toRim == nil {
		return nil, fmt.Errorf("%s is closed: it has no rim to fix", source.Name)
	}
	rounding := 1e-7*source.Size() + 1e-12*r3.Norm(source.Bounds().Center())
	return func(u, x []float64) bool {
		if toRim(mesh.Vec(x)) > rounding {
			return false
		}
		initial.evaluate(u, x)
		return true
	}, nil
}

// evaluate clears u first, as an Initial may leave its last components alone.
func (initial Initial) evaluate(u, x []float64) {
	clear(u)
	initial(u, x)
}

// FixPoints holds the source's closest point to each row of a table, with all
// that is within 2 Δx of it: a grid cannot hold less. The value is the row's, or
// if the table has none, what initial gives. It also returns how far the furthest
// row is from the source.
func FixPoints(source *Shape, rows *Table, initial Initial, dx float64) (_ Fixed, furthest float64) {
	pins := make([]r3.Vec, len(rows.points))
	for i, p := range rows.points {
		x := mesh.Coordinates(p)
		source.Surface.Project(x)
		pins[i] = mesh.Vec(x)
		furthest = max(furthest, r3.Norm(r3.Sub(pins[i], p)))
	}
	tree := pointTree(pins)
	return func(u, x []float64) bool {
		search := tree.NewSearch()
		pin, row := search.Closest(mesh.Vec(x))
		switch {
		case r3.Norm(r3.Sub(pin, mesh.Vec(x))) > 2*dx:
			return false
		case len(rows.values) == 0:
			initial.evaluate(u, x)
		default:
			copy(u, rows.values[len(u)*row:])
		}
		return true
	}, furthest
}

// rimDistance returns a measure that is 0 just where a point of the shape is on
// its edge: a surface's rim, a curve's ends or a solid's walls. It is nil if
// there is no edge.
func (s *Shape) rimDistance() func(p r3.Vec) float64 {
	switch surf := s.Surface.(type) {
	case surface.Box:
		return func(p r3.Vec) float64 {
			least := math.Inf(1)
			for axis, x := range mesh.Coordinates(p) {
				if surf.Min[axis] < surf.Max[axis] {
					least = min(least, x-surf.Min[axis], surf.Max[axis]-x)
				}
			}
			return least
		}
	case surface.Cylinder, surface.Zone:
		top := s.Bounds().Max.Z
		return func(p r3.Vec) float64 { return top - math.Abs(p.Z) }
	case surface.Mobius:
		return func(p r3.Vec) float64 { return surf.Width/2 - math.Hypot(math.Hypot(p.X, p.Y)-surf.Radius, p.Z) }
	}
	if s.file == nil {
		return nil
	}
	welded := s.file.Welded(1e-9 * s.Size()) // a seam is no rim
	edge := rimOf(welded)
	if len(edge) == 0 {
		return nil
	}
	tree := mesh.NewTree(welded.Vertices, edge)
	return func(p r3.Vec) float64 {
		search := tree.NewSearch()
		foot, _ := search.Closest(p)
		return r3.Norm(r3.Sub(foot, p))
	}
}

// rimOf returns the sides that only one face has, or the ends that only one
// segment has, as triangles without area.
func rimOf(m *mesh.Mesh) (rim [][3]int) {
	eachSide := func(visit func(side [3]int)) {
		for _, face := range m.Faces {
			for k, a := range face {
				b := face[(k+1)%len(face)]
				if len(face) == 2 {
					b = a
				}
				visit([3]int{min(a, b), max(a, b), max(a, b)})
			}
		}
	}
	uses := map[[3]int]int{}
	eachSide(func(side [3]int) { uses[side]++ })
	eachSide(func(side [3]int) {
		if uses[side] == 1 {
			rim = append(rim, side)
		}
	})
	return rim
}
