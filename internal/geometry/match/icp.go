package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
)

// lastRadius is the distance over which the last steps smooth the data term, on a surface of unit area.
const lastRadius = 0.015

// A deformation is a level moved towards the target.
type deformation struct {
	*level
	positions   []r3.Vec
	rotations   []mesh.Matrix // the scaled rotation of each vertex's neighbourhood
	descriptors descriptors
}

// A dataTerm holds, for each vertex, weighted sums over the target points that
// correspond to it, and the sum of the weights.
type dataTerm struct {
	weights     []float64
	positions   []r3.Vec
	descriptors descriptors
}

// correspondences hold the vertex of each side that is closest to each of the other's.
type correspondences struct{ onTarget, onSource []int }

// alignCoarse runs ICP on the coarse levels. The stiffness falls at each step, so the
// source first moves almost as a whole, and in the end follows every detail.
func (r *Result) alignCoarse(ctx context.Context, progress func(float64)) (*coarseMap, error) {
	const steps, firstRadius = 30, 0.15
	source, target := &r.source.coarse, &r.target.coarse
	own, wanted, err := geodesicDescriptors(ctx, source, target)
	if err != nil {
		return nil, err
	}
	u := &deformation{level: source, positions: source.vertices, descriptors: own}
	goal := &deformation{level: target, positions: target.vertices, descriptors: wanted}
	found := correspondences{make([]int, len(source.vertices)), make([]int, len(target.vertices))}
	if err := found.update(ctx, u, goal, 0); err != nil {
		return nil, err
	}
	r.Mirrored = found.handedness(source, target) < -0.2
	if r.Mirrored {
		r.source.mirror()
	}
	u.positions = found.dataTerm(u, goal).mean()

	for step := range steps {
		share := float64(step) / float64(steps-1)
		// The step: deform the source towards its closest points.
		radius := firstRadius * math.Pow(lastRadius/firstRadius, share)
		if err := u.solve(ctx, found.dataTerm(u, goal), own, radius); err != nil {
			return nil, err
		}
		// The projection: find the closest points again.
		if err := found.update(ctx, u, goal, 0.3+0.7*share); err != nil {
			return nil, err
		}
		r.Steps++
		progress(share)
	}
	return &coarseMap{u, found.onTarget}, nil
}

// A coarseMap is the coarse source in its last deformation, and the vertices that it lies closest to.
type coarseMap struct {
	*deformation
	onTarget []int
}

// features returns the vectors among which closest points are sought. positionWeight is
// that of positions and normals, beside a weight of 1 for the descriptors.
func (u *deformation) features(positionWeight float64) features {
	const normalWeight = 0.05 // the distance that is as bad as a turn of 60°
	width, each := 6+len(u.descriptors), 1/math.Sqrt(float64(len(u.descriptors)))
	points, room := make(features, len(u.positions)), make([]float32, 0, width*len(u.positions))
	for v, n := range u.normals(u.positions) {
		p, n := r3.Scale(positionWeight, u.positions[v]), r3.Scale(positionWeight*normalWeight, n)
		room = append(room, float32(p.X), float32(p.Y), float32(p.Z), float32(n.X), float32(n.Y), float32(n.Z))
		for _, distances := range u.descriptors {
			room = append(room, float32(each*distances[v]))
		}
		points[v] = room[v*width:]
	}
	return points
}

func (c correspondences) update(ctx context.Context, u, goal *deformation, positionWeight float64) error {
	from, to := u.features(positionWeight), goal.features(positionWeight)
	if err := to.nearest(ctx, from, c.onTarget); err != nil {
		return err
	}
	return from.nearest(ctx, to, c.onSource)
}

// dataTerm is symmetric: it draws each vertex to its closest point, and to the points that
// it is the closest to. Without the second, the map would shrink off parts of the target.
func (c correspondences) dataTerm(u, goal *deformation) *dataTerm {
	n := len(u.positions)
	p := &dataTerm{weights: make([]float64, n), positions: make([]r3.Vec, n)}
	for range u.descriptors {
		p.descriptors = append(p.descriptors, make([]float64, n))
	}
	add := func(v, to int, weight float64) {
		p.weights[v], p.positions[v] = p.weights[v]+weight, r3.Add(p.positions[v], r3.Scale(weight, goal.positions[to]))
		for k, sums := range p.descriptors {
			sums[v] += weight * goal.descriptors[k][to]
		}
	}
	for v, to := range c.onTarget {
		add(v, to, u.Mass[v]/2)
	}
	for to, v := range c.onSource {
		add(v, to, goal.Mass[to]/2)
	}
	for k, v := range u.landmarks {
		add(v, goal.landmarks[k], 0.1) // each counts as a tenth of the surface
	}
	return p
}

func (p *dataTerm) mean() []r3.Vec {
	means := make([]r3.Vec, len(p.positions))
	for v, sum := range p.positions {
		means[v] = r3.Scale(1/p.weights[v], sum)
	}
	return means
}

// handedness is 1 if the closest points keep every triangle's winding, and −1 if they reverse it.
func (c correspondences) handedness(source, target *level) float64 {
	normals := target.normals(target.vertices)
	signed, total := 0.0, 1e-30
	for _, t := range source.triangles {
		image := [3]int{c.onTarget[t[0]], c.onTarget[t[1]], c.onTarget[t[2]]}
		up := r3.Add(normals[image[0]], r3.Add(normals[image[1]], normals[image[2]]))
		if facing := r3.Dot(mesh.Normal(target.vertices, image), up); facing != 0 {
			signed += math.Copysign(1, facing)
		}
		total++
	}
	return signed / total
}

// solve minimises the data term plus the as-rigid-as-possible energy of Sorkine and
// Alexa, by one local and one global step. That is an implicit heat step of about the
// given radius. It smooths the map's difference from the rotated source, not the map
// itself, so thin limbs do not shrink.
func (u *deformation) solve(ctx context.Context, p *dataTerm, own descriptors, radius float64) error {
	rate := 1 / (radius * radius)
	for v := range p.weights {
		p.weights[v], p.positions[v] = rate*p.weights[v], r3.Scale(rate, p.positions[v])
	}
	implicit, err := u.Factorise(ctx, laplace.System{Diagonal: p.weights})
	if err != nil {
		return err
	}
	u.fitRotations(implicit)
	u.positions = u.addARAP(p.positions)
	implicit.SolveVectors(u.positions)
	for k, offsets := range p.descriptors {
		for v := range offsets {
			offsets[v] = rate*offsets[v] - p.weights[v]*own[k][v]
		}
	}
	implicit.Solve(p.descriptors...)
	for k, offsets := range p.descriptors {
		for v := range offsets {
			offsets[v] += own[k][v]
		}
	}
	u.descriptors = p.descriptors
	return nil
}

// fitRotations is ARAP's local step. It finds the rotation and scale that best take the
// level's edges to the deformed ones, over a neighbourhood of the step's radius.
func (u *deformation) fitRotations(implicit *laplace.Factor) {
	n := len(u.positions)
	rows, size := [][]r3.Vec{make([]r3.Vec, n), make([]r3.Vec, n), make([]r3.Vec, n)}, make([]float64, n)
	for _, e := range u.Edges {
		was, is := r3.Sub(u.vertices[e.A], u.vertices[e.B]), r3.Sub(u.positions[e.A], u.positions[e.B])
		var m mesh.Matrix
		m.AddOuter(r3.Scale(e.Weight, is), was)
		for _, v := range [2]int{e.A, e.B} {
			for k := range rows {
				rows[k][v] = r3.Add(rows[k][v], m[k])
			}
			size[v] += e.Weight * r3.Norm2(was)
		}
	}
	implicit.SolveVectors(rows...)
	implicit.Solve(size)
	u.rotations = make([]mesh.Matrix, n)
	for v := range u.rotations {
		m := mesh.Matrix{rows[0][v], rows[1][v], rows[2][v]}
		rotation := m.NearestRotation()
		trace := r3.Dot(rotation[0], m[0]) + r3.Dot(rotation[1], m[1]) + r3.Dot(rotation[2], m[2])
		scale := (trace + 1e-30) / (size[v] + 1e-30)
		scale = math.Sqrt(scale) // keeping only its root lets a part that has shrunk grow back
		for k, row := range rotation {
			u.rotations[v][k] = r3.Scale(scale, row)
		}
	}
}

// addARAP returns rhs plus the right-hand side of ARAP's global step: the Laplacian
// of the undeformed edges, each turned by the rotations at its ends.
func (u *deformation) addARAP(rhs []r3.Vec) []r3.Vec {
	rhs = slices.Clone(rhs)
	for _, e := range u.Edges {
		half := r3.Scale(e.Weight/2, r3.Sub(u.vertices[e.A], u.vertices[e.B]))
		edge := r3.Add(u.rotations[e.A].Apply(half), u.rotations[e.B].Apply(half))
		rhs[e.A], rhs[e.B] = r3.Add(rhs[e.A], edge), r3.Sub(rhs[e.B], edge)
	}
	return rhs
}

// mirror makes the side its mirror image, still facing outwards. Its Laplacian stays the same.
func (s *side) mirror() {
	for _, l := range []*level{&s.fine, &s.coarse} {
		l.vertices, l.triangles = slices.Clone(l.vertices), slices.Clone(l.triangles)
		for v := range l.vertices {
			l.vertices[v].X = -l.vertices[v].X
		}
		mesh.Reverse(l.triangles)
	}
}
