package field

import (
	"math"
	"slices"
)

// Symmetry names the rotations that leave a crystal the same. They multiply an
// orientation on the right. The empty name means none.
type Symmetry string

// The symmetries.
const (
	Cubic     Symmetry = "cubic"     // 432, with the fourfold axes along x, y and z
	Hexagonal Symmetry = "hexagonal" // 622, with the sixfold axis along z and a twofold one along x
)

type quaternion struct{ w, x, y, z float64 }

// quaternionAt returns node i's value.
func quaternionAt(u []float64, i int) quaternion {
	q := (*[4]float64)(u[4*i:])
	return quaternion{q[0], q[1], q[2], q[3]}
}

func (p quaternion) mul(q quaternion) quaternion {
	return quaternion{
		p.w*q.w - p.x*q.x - p.y*q.y - p.z*q.z,
		p.w*q.x + p.x*q.w + p.y*q.z - p.z*q.y,
		p.w*q.y - p.x*q.z + p.y*q.w + p.z*q.x,
		p.w*q.z + p.x*q.y - p.y*q.x + p.z*q.w,
	}
}

func (p quaternion) dot(q quaternion) float64 { return p.w*q.w + p.x*q.x + p.y*q.y + p.z*q.z }

func (p quaternion) inverse() quaternion { return quaternion{p.w, -p.x, -p.y, -p.z} }

// A group lists a symmetry's quaternions from the identity on, and then their negatives.
type group []quaternion

// alwaysNearest is a squared distance within which no other form of a rotation can
// be nearer: that of a turn by 30°, half of the least turn in any of the groups.
var alwaysNearest = 2 - 2*math.Cos(math.Pi/12)

// group multiplies the symmetry's generators until nothing new comes.
func (s Symmetry) group() group {
	half := math.Sqrt(0.5)
	generators := map[Symmetry][]quaternion{
		Cubic:     {{half, 0, 0, half}, {half, half, 0, 0}},
		Hexagonal: {{math.Sqrt(0.75), 0, 0, 0.5}, {0, 1, 0, 0}},
	}[s]
	g := group{{1, 0, 0, 0}}
	for i := 0; i < len(g); i++ {
		for _, generator := range generators {
			q := g[i].mul(generator)
			if !slices.ContainsFunc(g, func(p quaternion) bool { return math.Abs(p.dot(q)) > 0.999 }) {
				g = append(g, q)
			}
		}
	}
	for _, q := range g {
		g = append(g, q.mul(quaternion{-1, 0, 0, 0}))
	}
	return g
}

// nearest returns the number of the factor that brings b nearest to a, and their
// dot product then.
func (g group) nearest(a, b quaternion) (factor uint8, cosine float64) {
	between, half := b.inverse().mul(a), len(g)/2
	for k, q := range g[:half] {
		d := between.dot(q)
		if math.Abs(d) > cosine {
			factor, cosine = uint8(k), math.Abs(d)
			if d < 0 {
				factor += uint8(half)
			}
		}
	}
	return factor, cosine
}
