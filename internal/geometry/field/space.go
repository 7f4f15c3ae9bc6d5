package field

import "math"

// maxDim is the most coordinates that a value has: those of a symmetric matrix.
const maxDim = 6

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
