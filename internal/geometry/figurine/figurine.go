// Package figurine makes toy animals for the manual, tests and benchmarks. They
// share a skeleton, so the right map from one to another is known, but differ in
// build, pose and triangles.
package figurine

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A joint is a ball. Each but the first is joined to its parent by a tapered bone.
type joint struct{ x, y, z, radius float64 }

func (j joint) centre() r3.Vec { return r3.Vec{X: j.x, Y: j.y, Z: j.z} }

// The joints are: hips, shoulders, head and nose; the two ears; the tail's middle
// and end; and the top, knee and foot of each hind leg and then of each foreleg.
var parents = [...]int{0, 0, 1, 2, 2, 2, 0, 6, 0, 8, 9, 0, 11, 12, 1, 14, 15, 1, 17, 18}

// Animal faces along x, with y up.
type Animal [len(parents)]joint

// Cat is walking, with its long tail raised.
func Cat() *Animal {
	return &Animal{
		{-0.42, 0.55, 0, 0.17}, {0.3, 0.53, 0, 0.16}, {0.62, 0.72, 0, 0.14}, {0.77, 0.68, 0, 0.06},
		{0.6, 0.94, 0.11, 0.022}, {0.6, 0.94, -0.11, 0.022}, {-0.85, 0.75, 0.05, 0.035}, {-0.9, 1.2, 0.15, 0.03},
		{-0.44, 0.47, 0.11, 0.1}, {-0.58, 0.24, 0.13, 0.05}, {-0.74, 0.05, 0.13, 0.045},
		{-0.42, 0.47, -0.11, 0.1}, {-0.3, 0.25, -0.13, 0.05}, {-0.33, 0, -0.13, 0.045},
		{0.32, 0.46, 0.11, 0.08}, {0.52, 0.3, 0.13, 0.045}, {0.58, 0.08, 0.13, 0.045},
		{0.3, 0.46, -0.11, 0.08}, {0.24, 0.23, -0.13, 0.045}, {0.2, 0, -0.13, 0.045},
	}
}

// Giraffe stands on long thin legs, with its head turned.
func Giraffe() *Animal {
	return &Animal{
		{-0.3, 0.86, 0, 0.16}, {0.2, 0.98, 0, 0.17}, {0.55, 1.75, 0.08, 0.065}, {0.72, 1.68, 0.2, 0.04},
		{0.46, 1.9, 0.14, 0.02}, {0.56, 1.9, -0.02, 0.02}, {-0.56, 0.8, 0, 0.025}, {-0.62, 0.5, 0, 0.028},
		{-0.32, 0.77, 0.1, 0.08}, {-0.38, 0.4, 0.12, 0.032}, {-0.35, 0, 0.13, 0.028},
		{-0.32, 0.77, -0.1, 0.08}, {-0.42, 0.4, -0.12, 0.032}, {-0.44, 0, -0.13, 0.028},
		{0.22, 0.86, 0.1, 0.07}, {0.24, 0.42, 0.12, 0.032}, {0.22, 0, 0.13, 0.028},
		{0.22, 0.86, -0.1, 0.07}, {0.3, 0.42, -0.12, 0.032}, {0.34, 0, -0.13, 0.028},
	}
}

// Pig is stout, with short legs and its nose down.
func Pig() *Animal {
	return &Animal{
		{-0.3, 0.5, 0, 0.3}, {0.2, 0.5, 0, 0.29}, {0.58, 0.46, 0, 0.19}, {0.84, 0.33, 0, 0.08},
		{0.7, 0.7, 0.2, 0.03}, {0.7, 0.7, -0.2, 0.03}, {-0.68, 0.66, 0, 0.03}, {-0.78, 0.58, 0.05, 0.025},
		{-0.36, 0.36, 0.16, 0.13}, {-0.42, 0.16, 0.18, 0.06}, {-0.39, 0, 0.18, 0.05},
		{-0.36, 0.36, -0.16, 0.13}, {-0.4, 0.16, -0.18, 0.06}, {-0.37, 0, -0.18, 0.05},
		{0.24, 0.35, 0.16, 0.11}, {0.25, 0.16, 0.17, 0.06}, {0.26, 0, 0.17, 0.05},
		{0.24, 0.35, -0.16, 0.11}, {0.27, 0.16, -0.17, 0.06}, {0.29, 0, -0.17, 0.05},
	}
}

// distance is about that from p to the skin, and negative inside.
func (a *Animal) distance(p r3.Vec) float64 {
	const fillet = 0.03
	least := math.Inf(1)
	for j := 1; j < len(a); j++ {
		from, to := a[parents[j]], a[j]
		bone, offset := r3.Sub(to.centre(), from.centre()), r3.Sub(p, from.centre())
		along, start := max(0, min(1, r3.Dot(offset, bone)/r3.Norm2(bone))), min(from.radius, 2*to.radius)
		d := math.Sqrt(r3.Norm2(r3.Sub(offset, r3.Scale(along, bone)))) - start - along*(to.radius-start)
		overlap := max(0, fillet-math.Abs(d-least))
		least = min(least, d) - overlap*overlap/(4*fillet)
	}
	return least
}

// skin returns where a ray from inside leaves the animal.
func (a *Animal) skin(from, way r3.Vec) r3.Vec {
	for d := a.distance(from); d < -1e-6; d = a.distance(from) {
		from = r3.Add(from, r3.Scale(-d/2, r3.Unit(way)))
	}
	return from
}

func (a *Animal) along(j int, share float64) r3.Vec {
	return r3.Add(r3.Scale(1-share, a[parents[j]].centre()), r3.Scale(share, a[j].centre()))
}

// Landmarks returns a dozen points: nose, ears, tail, feet, and the back, belly and flanks.
func (a *Animal) Landmarks() (points []r3.Vec) {
	for _, j := range []int{3, 4, 5, 7, 10, 13, 16, 19} {
		points = append(points, a.skin(a[j].centre(), r3.Sub(a[j].centre(), a.along(j, 0))))
	}
	for _, way := range []r3.Vec{{Y: 1}, {Y: -1}, {Z: 1}, {Z: -1}} {
		points = append(points, a.skin(a.along(1, 0.5), way))
	}
	return points
}

// Checkpoints returns other points that correspond on all animals, round the
// trunk, neck, head, tail and legs.
func (a *Animal) Checkpoints() (points []r3.Vec) {
	for _, j := range []int{1, 2, 3, 7, 9, 10, 12, 13, 15, 16, 18, 19} {
		bone := r3.Sub(a[j].centre(), a.along(j, 0))
		across := r3.Cross(bone, r3.Vec{Z: 1})
		side := r3.Cross(across, bone)
		for _, share := range []float64{0.35, 0.75} {
			for _, way := range []r3.Vec{across, side, r3.Scale(-1, across), r3.Scale(-1, side)} {
				points = append(points, a.skin(a.along(j, share), way))
			}
		}
	}
	return points
}
