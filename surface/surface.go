// Package surface describes manifolds by their closest point functions, which
// is all that package cpm needs of the source or the target of a map. They may
// be open or closed, orientable or not, and of any codimension.
//
// The analytic shapes are centred on the origin, with z as their axis. Their
// lengths must be positive.
package surface

// A Surface is a bounded set of points. Its methods may be called from many
// goroutines at once.
type Surface interface {
	// Project replaces x by the closest point of the surface. Where several
	// are equally close, as at the centre of a sphere, it picks one of them.
	Project(x []float64)

	// Bounds returns the corners of a box that holds the surface. Their length
	// is the number of coordinates that a point has.
	Bounds() (lo, hi []float64)
}

// centred returns the bounds of a shape that reaches this far along each axis.
func centred(reach ...float64) (lo, hi []float64) {
	for _, r := range reach {
		lo = append(lo, -r)
	}
	return lo, reach
}
