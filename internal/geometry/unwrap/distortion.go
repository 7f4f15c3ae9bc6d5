package unwrap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// Distortion says how far a map is from keeping angles and areas.
type Distortion struct {
	Triangles int
	// Flipped counts triangles that are reversed or have no area, and FlippedAsFloat32
	// those that would be in a program that reads the result in single precision.
	Flipped, FlippedAsFloat32 int
	// Stretch is a triangle's largest stretch over its least: 1 if angles are kept.
	Stretch Spread
	// Area is the factor by which a triangle's share of the whole area has grown or shrunk.
	Area Spread
}

// Spread sums up a figure over the triangles that have area on the mesh.
type Spread struct{ Median, Percentile95 float64 }

func (r *Result) measure() Distortion {
	s := r.surface
	d := Distortion{
		Triangles:        len(s.Triangles),
		Flipped:          flipped(r.points, s.Triangles),
		FlippedAsFloat32: flipped(r.To.asFloat32(r.points), s.Triangles),
	}
	whole := mesh.Area(r.points, s.Triangles)
	stretches, areas := stretches(s.Vertices, r.points, s.Triangles), []float64{}
	for _, t := range s.Triangles {
		before, after := r3.Norm(mesh.Normal(s.Vertices, t)), r3.Norm(mesh.Normal(r.points, t))
		if before > 0 {
			areas = append(areas, max(after/whole/before, before*whole/after))
		}
	}
	d.Stretch = Spread{quantile(stretches, 0.5), quantile(stretches, 0.95)}
	d.Area = Spread{quantile(areas, 0.5), quantile(areas, 0.95)}
	return d
}

// stretches has one for each triangle that has area at rest.
func stretches(rest, u []r3.Vec, triangles [][3]int) (list []float64) {
	for _, t := range triangles {
		if mesh.Normal(rest, t) != (r3.Vec{}) {
			cot, square := cotangents(restSquares(rest, t, 1e-14)), restSquares(u, t, 0)
			// This is the mean of the stretch and its reciprocal.
			mean := max(1, (cot[0]*square[0]+cot[1]*square[1]+cot[2]*square[2])/(2*r3.Norm(mesh.Normal(u, t))))
			list = append(list, mean+math.Sqrt(mean*mean-1))
		}
	}
	return list
}

func medianStretch(rest, u []r3.Vec, triangles [][3]int) float64 {
	return quantile(stretches(rest, u, triangles), 0.5)
}

// quantile sorts its values.
func quantile(values []float64, share float64) float64 {
	slices.Sort(values)
	return values[int(share*float64(len(values)))]
}

// determinant is positive if the corners run anticlockwise, seen from outside.
// For a small triangle it is twice the area.
func determinant(a, b, c r3.Vec) float64 { return r3.Dot(a, r3.Cross(r3.Sub(b, a), r3.Sub(c, a))) }

func flipped(u []r3.Vec, triangles [][3]int) (count int) {
	for _, t := range triangles {
		if !(determinant(u[t[0]], u[t[1]], u[t[2]]) > 0) {
			count++
		}
	}
	return count
}

// asFloat32 rounds points as they are written: the disc's as texture coordinates.
func (to Target) asFloat32(points []r3.Vec) []r3.Vec {
	offset := 0.0
	if to == Disc {
		offset = 1
	}
	round := func(x float64) float64 { return float64(float32(x+offset)) - offset }
	rounded := make([]r3.Vec, len(points))
	for v, p := range points {
		rounded[v] = r3.Vec{X: round(p.X), Y: round(p.Y), Z: round(p.Z)}
	}
	return rounded
}

// altitude is the least height of a triangle, given twice its area.
func altitude(twiceArea float64, points []r3.Vec, t [3]int) float64 {
	square := restSquares(points, t, 0)
	return twiceArea / math.Sqrt(max(square[0], square[1], square[2]))
}

// restSquares returns the squared side opposite each corner, with a share of
// their sum added to each, which gives any triangle some area.
func restSquares(points []r3.Vec, t [3]int, share float64) [3]float64 {
	a, b, c := points[t[0]], points[t[1]], points[t[2]]
	x, y, z := r3.Norm2(r3.Sub(b, c)), r3.Norm2(r3.Sub(c, a)), r3.Norm2(r3.Sub(a, b))
	pad := share * (x + y + z + 1e-30)
	return [3]float64{x + pad, y + pad, z + pad}
}

// cotangents returns those of a triangle's angles, from its squared sides.
func cotangents(square [3]float64) [3]float64 {
	a, b, c := square[1]+square[2]-square[0], square[2]+square[0]-square[1], square[0]+square[1]-square[2]
	scale := 1 / math.Sqrt(a*b+b*c+c*a)
	return [3]float64{a * scale, b * scale, c * scale}
}
