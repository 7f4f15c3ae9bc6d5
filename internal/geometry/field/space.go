package field

import "math"

// maxDim is the most coordinates that a value has: those of a symmetric matrix.
const maxDim = tensorDim

// A space is a manifold of values, embedded in dim coordinates.
type space struct {
	dim       int
	spherical bool  // the unit sphere, rather than all of the coordinates
	group     group // for rotations, the factors that leave one the same
}

var realLine = space{dim: 1}

// intrinsicDim returns the manifold's own dimension.
func (s *space) intrinsicDim() int {
	if s.spherical {
		return s.dim - 1
	}
	return s.dim
}

// resolution is a squared distance that rounding alone does not reach.
func (s *space) resolution() float64 {
	if s.dim > 1 { // they may have been float32, and squaredGap subtracts from 2
		return 1e-10
	}
	return 1e-28
}

// project moves each point, whose coordinates follow one another, to the closest
// on the manifold. The centre of a sphere has none, and goes to an arbitrary one.
func (s *space) project(points []float64) {
	for ; s.spherical && len(points) > 0; points = points[s.dim:] {
		v := points[:s.dim]
		length := math.Sqrt(dot(v, v))
		if length == 0 {
			v[0], length = 1, 1
		}
		scale := 1 / length
		for c := range v {
			v[c] *= scale
		}
	}
}

// projectToTangent projects each move onto the tangent plane at its start. Otherwise a
// long step on a steep field would end near the sphere's centre, and projecting
// from there would magnify the noise.
func (s *space) projectToTangent(to, from []float64) {
	for ; s.spherical && len(to) > 0; to, from = to[s.dim:], from[s.dim:] {
		v, normal := to[:s.dim], from[:s.dim]
		depth := 1 - dot(v, normal)
		for c := range v {
			v[c] += depth * normal[c]
		}
	}
}

// moveTowards moves the point u a share of the way to another.
func (s *space) moveTowards(u, target []float64, share float64) {
	if s.group != nil {
		factor, _ := s.group.nearest(quaternionAt(u, 0), quaternionAt(target, 0))
		q := quaternionAt(target, 0).mul(s.group[factor])
		target = []float64{q.w, q.x, q.y, q.z}
	}
	for c := range u {
		u[c] += share * (target[c] - u[c])
	}
	s.project(u)
}

// coordinates are a range of a point's.
type coordinates struct{ from, to int }

// parts returns the groups of coordinates whose detail is judged apart. A tensor's size varies far
// more than its shape, from tissue to fluid, and would otherwise keep the shape's noise with it.
func (s *space) parts() []coordinates {
	if s.dim == tensorDim {
		return []coordinates{{0, 1}, {1, tensorDim}}
	}
	return []coordinates{{0, s.dim}}
}

// at returns a node's coordinates, which follow one another in u.
func (s *space) at(u []float64, i int) []float64 { return u[i*s.dim : (i+1)*s.dim] }

// squaredGap returns the squared distance between two nodes' values, through the embedding.
func (s *space) squaredGap(u []float64, i, j int) float64 {
	if s.group != nil {
		_, cosine := s.group.nearest(quaternionAt(u, i), quaternionAt(u, j))
		return max(0, 2-2*cosine)
	}
	return squaredDistance(s.at(u, i), s.at(u, j))
}

// squaredGeodesic turns a squared distance through the embedding into one along the manifold.
func (s *space) squaredGeodesic(gap float64) float64 {
	if s.spherical {
		return square(2 * math.Asin(min(math.Sqrt(gap)/2, 1)))
	}
	return gap
}

func dot(a, b []float64) (sum float64) {
	for c, x := range a {
		sum += x * b[c]
	}
	return sum
}

func squaredDistance(a, b []float64) (sum float64) {
	for c, x := range a {
		sum += (x - b[c]) * (x - b[c])
	}
	return sum
}
