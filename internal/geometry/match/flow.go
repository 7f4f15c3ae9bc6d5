package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/laplace"
	"chromadenoise/internal/geometry/mesh"
)

// lastReach is how far the last steps spread their pull, on a surface of unit area.
const lastReach = 0.015

// A pose is a level moved towards the target.
type pose struct {
	*level
	places   []r3.Vec
	turns    []mesh.Matrix // how the level has turned and grown round each vertex
	bearings bearings
}

// A pull is where the projection wants each vertex: sums over its closest points,
// and the sums of their weights.
type pull struct {
	weights  []float64
	places   []r3.Vec
	bearings bearings
}

// closest holds the vertex of each side that is closest to each of the other's.
type closest struct{ onTarget, onSource []int }

// flowCoarse matches the coarse levels. Each step is shorter than the last, so the
// source first moves almost as a whole, and in the end follows every detail.
func (r *Result) flowCoarse(ctx context.Context, progress func(float64)) (*coarseMap, error) {
	const steps, firstReach = 30, 0.15
	source, target := &r.source.coarse, &r.target.coarse
	own, wanted, err := takeBearings(ctx, source, target)
	if err != nil {
		return nil, err
	}
	u := &pose{level: source, places: source.vertices, bearings: own}
	goal := &pose{level: target, places: target.vertices, bearings: wanted}
	found := closest{make([]int, len(source.vertices)), make([]int, len(target.vertices))}
	if err := found.project(ctx, u, goal, 0); err != nil {
		return nil, err
	}
	if r.Mirrored = found.handedness(source, target) < -0.2; r.Mirrored {
		r.source.mirror()
	}
	u.places = found.pull(u, goal).mean()

	for step := range steps {
		share := float64(step) / float64(steps-1)
		// The step: diffuse the difference between the source's shape and its closest points.
		if err := u.diffuse(ctx, found.pull(u, goal), own, firstReach*math.Pow(lastReach/firstReach, share)); err != nil {
			return nil, err
		}
		// The projection: find the closest points again.
		if err := found.project(ctx, u, goal, 0.3+0.7*share); err != nil {
			return nil, err
		}
		r.Steps++
		progress(share)
	}
	return &coarseMap{u, found.onTarget}, nil
}

// A coarseMap is the coarse source in its last pose, and the vertices that it lies closest to.
type coarseMap struct {
	*pose
	onTarget []int
}

// cloud joins what the projection compares. trust is the weight of places and
// normals beside that of the bearings.
func (u *pose) cloud(trust float64) cloud {
	const normalWeight = 0.05 // the distance that is as bad as a turn of 60°
	width, each := 6+len(u.bearings), 1/math.Sqrt(float64(len(u.bearings)))
	points, room := make(cloud, len(u.places)), make([]float32, 0, width*len(u.places))
	for v, n := range u.normals(u.places) {
		p, n := r3.Scale(trust, u.places[v]), r3.Scale(trust*normalWeight, n)
		room = append(room, float32(p.X), float32(p.Y), float32(p.Z), float32(n.X), float32(n.Y), float32(n.Z))
		for _, distances := range u.bearings {
			room = append(room, float32(each*distances[v]))
		}
		points[v] = room[v*width:]
	}
	return points
}

func (c closest) project(ctx context.Context, u, goal *pose, trust float64) error {
	from, to := u.cloud(trust), goal.cloud(trust)
	if err := to.nearest(ctx, from, c.onTarget); err != nil {
		return err
	}
	return from.nearest(ctx, to, c.onSource)
}

// pull draws each vertex to its closest point, and to the points that it is the
// closest to, without which the map would shrink off parts of the target.
func (c closest) pull(u, goal *pose) *pull {
	n := len(u.places)
	p := &pull{weights: make([]float64, n), places: make([]r3.Vec, n)}
	for range u.bearings {
		p.bearings = append(p.bearings, make([]float64, n))
	}
	add := func(v, to int, weight float64) {
		p.weights[v], p.places[v] = p.weights[v]+weight, r3.Add(p.places[v], r3.Scale(weight, goal.places[to]))
		for k, sums := range p.bearings {
			sums[v] += weight * goal.bearings[k][to]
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

func (p *pull) mean() []r3.Vec {
	means := make([]r3.Vec, len(p.places))
	for v, sum := range p.places {
		means[v] = r3.Scale(1/p.weights[v], sum)
	}
	return means
}

// handedness is 1 if the closest points keep every triangle's winding, and −1 if they reverse it.
func (c closest) handedness(source, target *level) float64 {
	normals := target.normals(target.vertices)
	signed, total := 0.0, 1e-30
	for _, t := range source.triangles {
		image := [3]int{c.onTarget[t[0]], c.onTarget[t[1]], c.onTarget[t[2]]}
		if facing := r3.Dot(mesh.Normal(target.vertices, image), r3.Add(normals[image[0]], r3.Add(normals[image[1]], normals[image[2]]))); facing != 0 {
			signed += math.Copysign(1, facing)
		}
		total++
	}
	return signed / total
}

// diffuse takes an implicit heat step that spreads the pull over about a
// distance reach. What diffuses is not the map but its difference from the
// source's own shape, as that has turned and grown, so limbs do not wither.
func (u *pose) diffuse(ctx context.Context, p *pull, own bearings, reach float64) error {
	rate := 1 / (reach * reach)
	for v := range p.weights {
		p.weights[v], p.places[v] = rate*p.weights[v], r3.Scale(rate, p.places[v])
	}
	implicit, err := u.Factorise(ctx, laplace.System{Diagonal: p.weights})
	if err != nil {
		return err
	}
	u.fitTurns(implicit)
	u.places = u.shapeForces(p.places)
	implicit.SolveVectors(u.places)
	for k, gaps := range p.bearings {
		for v := range gaps {
			gaps[v] = rate*gaps[v] - p.weights[v]*own[k][v]
		}
	}
	implicit.Solve(p.bearings...)
	for k, gaps := range p.bearings {
		for v := range gaps {
			gaps[v] += own[k][v]
		}
	}
	u.bearings = p.bearings
	return nil
}

// fitTurns finds the rotation and scale that best take the level's edges to the
// pose's, over a neighbourhood as wide as the step reaches.
func (u *pose) fitTurns(implicit *laplace.Factor) {
	n := len(u.places)
	rows, size := [][]r3.Vec{make([]r3.Vec, n), make([]r3.Vec, n), make([]r3.Vec, n)}, make([]float64, n)
	for _, e := range u.Edges {
		was, is := r3.Sub(u.vertices[e.A], u.vertices[e.B]), r3.Sub(u.places[e.A], u.places[e.B])
		var m mesh.Matrix
		m.AddOuter(r3.Scale(e.Weight, is), was)
		for _, v := range [2]int{e.A, e.B} {
			rows[0][v], rows[1][v], rows[2][v] = r3.Add(rows[0][v], m[0]), r3.Add(rows[1][v], m[1]), r3.Add(rows[2][v], m[2])
			size[v] += e.Weight * r3.Norm2(was)
		}
	}
	implicit.SolveVectors(rows...)
	implicit.Solve(size)
	u.turns = make([]mesh.Matrix, n)
	for v := range u.turns {
		m := mesh.Matrix{rows[0][v], rows[1][v], rows[2][v]}
		turn := m.NearestRotation()
		grown := (r3.Dot(turn[0], m[0]) + r3.Dot(turn[1], m[1]) + r3.Dot(turn[2], m[2]) + 1e-30) / (size[v] + 1e-30)
		grown = math.Sqrt(grown) // half of it, so that a part that has shrunk springs back
		u.turns[v] = mesh.Matrix{r3.Scale(grown, turn[0]), r3.Scale(grown, turn[1]), r3.Scale(grown, turn[2])}
	}
}

// shapeForces adds to forces those that would hold every edge as it has turned.
func (u *pose) shapeForces(forces []r3.Vec) []r3.Vec {
	forces = slices.Clone(forces)
	for _, e := range u.Edges {
		half := r3.Scale(e.Weight/2, r3.Sub(u.vertices[e.A], u.vertices[e.B]))
		force := r3.Add(u.turns[e.A].Apply(half), u.turns[e.B].Apply(half))
		forces[e.A], forces[e.B] = r3.Add(forces[e.A], force), r3.Sub(forces[e.B], force)
	}
	return forces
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
