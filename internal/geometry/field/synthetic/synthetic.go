// Package synthetic makes fields whose truth is known, for tests and the manual.
// Each is smooth within irregular cells, and jumps from one cell to the next.
package synthetic

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/npyfile"
)

// Sites are the places of a field's values, within the cube from −1 to 1.
type Sites struct {
	Shape  npyfile.Shape
	Points []r3.Vec
}

// Grid returns the nodes of a grid with two or three axes.
func Grid(shape ...int) Sites {
	s := Sites{shape, make([]r3.Vec, npyfile.Shape(shape).Len())}
	for i := range s.Points {
		var x [3]float64
		rest := i
		for axis, n := range slices.Backward(shape) {
			x[len(shape)-1-axis], rest = float64(2*(rest%n)+1-n)/float64(slices.Max(shape)), rest/n
		}
		s.Points[i] = mesh.Vec(x[:])
	}
	return s
}

// Vertices returns those of a mesh.
func Vertices(m *mesh.Mesh) Sites {
	s, box := Sites{Shape: npyfile.Shape{len(m.Vertices)}}, m.Bounds()
	for _, v := range m.Vertices {
		s.Points = append(s.Points, r3.Scale(2/slices.Max(mesh.Coordinates(box.Size())), r3.Sub(v, box.Center())))
	}
	return s
}

// A Recipe describes a field. Two that differ only in Noise and Missing have the same truth.
type Recipe struct {
	Kind     string // as for field.Kind
	Symmetry string // rotations come in any of its forms
	Cells    int    // at least 1
	// Noise is a standard deviation: of a real, of an angle in radians, of each
	// coordinate of a direction or a rotation vector, or of a tensor's logarithm.
	Noise   float64
	Missing float64 // the share of values that are NaN
	Seed    uint64
}

// A cell has its centre, and a random vector from which its values are made.
type cell struct{ centre, own r3.Vec }

// On makes the field.
func (r Recipe) On(sites Sites) *npyfile.Array {
	random := rand.New(rand.NewPCG(r.Seed, 0))
	vector := func(size float64) r3.Vec {
		return r3.Scale(size, r3.Vec{X: random.NormFloat64(), Y: random.NormFloat64(), Z: random.NormFloat64()})
	}
	cells := make([]cell, r.Cells)
	for k := range cells {
		cells[k] = cell{sites.Points[random.IntN(len(sites.Points))], vector(1)}
	}
	last := map[string][]int{"direction": {3}, "rotation": {4}, "tensor": {3, 3}}[r.Kind]
	a := &npyfile.Array{Shape: slices.Concat(sites.Shape, last)}
	for _, p := range sites.Points {
		own, least := r3.Vec{}, math.Inf(1)
		for _, c := range cells {
			if d := r3.Norm2(r3.Sub(c.centre, p)); d < least {
				own, least = c.own, d
			}
		}
		wave := r3.Vec{X: math.Sin(3*p.X + p.Z), Y: math.Cos(2*p.Y - p.Z), Z: p.X * p.Y}
		noise, first := vector(r.Noise), len(a.Values)
		switch r.Kind {
		case "real":
			a.Values = append(a.Values, own.X+wave.X*wave.Y+noise.X)
		case "angle": // the fringes round a bulge
			bulge := 16 * math.Exp(-3*r3.Norm2(r3.Sub(p, r3.Vec{X: 0.2, Y: -0.1})))
			a.Values = append(a.Values, math.Remainder(1.5*own.X+bulge+4*p.Y+noise.X, 2*math.Pi))
		case "direction":
			clean := r3.Unit(r3.Add(r3.Add(r3.Scale(0.6, own), r3.Scale(0.3, wave)), r3.Vec{Z: 1}))
			a.Values = append(a.Values, mesh.Coordinates(r3.Unit(r3.Add(clean, noise)))...)
		case "rotation":
			q := quat.Mul(turn(r3.Scale(2, own)), turn(r3.Add(r3.Scale(0.05, wave), noise)))
			q = quat.Mul(q, r.anyForm(random))
			a.Values = append(a.Values, q.Real, q.Imag, q.Jmag, q.Kmag)
		case "tensor":
			along := r3.Unit(r3.Add(own, r3.Scale(0.3, wave)))
			a.Values = append(a.Values, fibre(along, noise, vector(r.Noise/math.Sqrt2))...)
		}
		if random.Float64() < r.Missing {
			for i := first; i < len(a.Values); i++ {
				a.Values[i] = math.NaN()
			}
		}
	}
	return a
}

// turn returns the rotation about v by its length.
func turn(v r3.Vec) quat.Number {
	return quat.Exp(quat.Number{Imag: v.X / 2, Jmag: v.Y / 2, Kmag: v.Z / 2})
}

// anyForm returns a random one of the symmetry's rotations, of either sign.
func (r Recipe) anyForm(random *rand.Rand) quat.Number {
	about := func(axis r3.Vec, fold int) quat.Number {
		return turn(r3.Scale(2*math.Pi*float64(random.IntN(2*fold))/float64(fold), r3.Unit(axis)))
	}
	switch r.Symmetry {
	case "cubic":
		return quat.Mul(quat.Mul(about(r3.Vec{X: 1, Y: 1, Z: 1}, 3), about(r3.Vec{Z: 1}, 4)), about(r3.Vec{X: 1}, 2))
	case "hexagonal":
		return quat.Mul(about(r3.Vec{Z: 1}, 6), about(r3.Vec{X: 1}, 2))
	}
	return about(r3.Vec{X: 1}, 1)
}

// fibre returns the diffusion tensor of white matter that runs along a unit
// vector, in mm²/s, with errors on and off the diagonal of its logarithm.
func fibre(along, on, off r3.Vec) []float64 {
	logarithm := r3.NewMat([]float64{on.X, off.X, off.Y, off.X, on.Y, off.Z, off.Y, off.Z, on.Z})
	var stretch r3.Mat
	stretch.Outer(math.Log(5), along, along)
	logarithm.Add(logarithm, &stretch)
	var tensor mat.Dense
	tensor.Exp(logarithm)
	tensor.Scale(3e-4, &tensor)
	return tensor.RawMatrix().Data
}
