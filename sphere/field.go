package sphere

import "chromadenoise/internal/photo/planes"

// Field maps each pixel of a grid to a point of the sphere, or to zero where it
// has no direction, as a black pixel has no chromaticity.
type Field planes.Grid

// NewField returns a field that is zero everywhere.
func NewField(width, height int) *Field { return (*Field)(planes.New(width, height, 3)) }

// Size returns the field's width and height.
func (f *Field) Size() (width, height int) {
	g := (*planes.Grid)(f)
	return g.Width(), g.Height()
}

// At returns the value at a pixel, which must lie in the field.
func (f *Field) At(x, y int) Vector {
	g := (*planes.Grid)(f)
	return Vector{g.Row(y, 0)[x], g.Row(y, 1)[x], g.Row(y, 2)[x]}
}

// Set stores Project(v) at a pixel, which must lie in the field.
func (f *Field) Set(x, y int, v Vector) {
	for c, component := range Project(v) {
		(*planes.Grid)(f).Row(y, c)[x] = component
	}
}
