package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Refined returns the mesh as triangles with no edge longer than longest. New
// vertices follow the mesh's own. Their number goes with the area and with the
// edges' total length, however thin the triangles are.
func (m *Mesh) Refined(longest float64) (vertices []r3.Vec, triangles [][3]int) {
	r := refiner{vertices: slices.Clone(m.Vertices), todo: m.Triangles(), longest: longest, middles: map[[2]int]int{}}
	for len(r.todo) > 0 {
		t := r.todo[len(r.todo)-1]
		r.todo = r.todo[:len(r.todo)-1]
		split, length := 0, 0.0
		for k := range 3 {
			if side := r.length(t[k], t[(k+1)%3]); side > length {
				split, length = k, side
			}
		}
		switch a, b, c := t[split], t[(split+1)%3], t[(split+2)%3]; {
		case length <= longest:
			triangles = append(triangles, t)
		case length > 2*longest && r3.Norm(Normal(r.vertices, t))/length < longest/2:
			r.cutAcross(a, b, c)
		default:
			middle := r.middle(a, b)
			r.todo = append(r.todo, [3]int{a, middle, c}, [3]int{middle, b, c})
		}
	}
	return r.vertices, triangles
}

// Affordable returns longest, doubled until Refined would add no more than about
// budget vertices along the triangles' edges.
func Affordable(vertices []r3.Vec, triangles [][3]int, longest float64, budget int) float64 {
	for ; ; longest *= 2 {
		added := 0.0
		for _, t := range triangles {
			for k, v := range t {
				// Halving leaves parts of about 0.7 of longest, and most edges are met twice.
				if parts := r3.Norm(r3.Sub(vertices[v], vertices[t[(k+1)%3]])) / longest; parts > 1 {
					added += (parts/0.7 - 1) / 2
				}
			}
		}
		if !(added > float64(budget)) {
			return longest
		}
	}
}

// A refiner does longest-edge bisection. It halves every edge that is too long,
// whichever triangle it is met from, so neighbours always agree.
type refiner struct {
	vertices []r3.Vec
	todo     [][3]int
	longest  float64
	middles  map[[2]int]int
}

func (r *refiner) length(a, b int) float64 { return r3.Norm(r3.Sub(r.vertices[a], r.vertices[b])) }

func (r *refiner) middle(a, b int) int {
	edge := [2]int{min(a, b), max(a, b)}
	middle, seen := r.middles[edge]
	if !seen {
		middle, r.middles[edge] = len(r.vertices), len(r.vertices)
		r.vertices = append(r.vertices, r3.Scale(0.5, r3.Add(r.vertices[a], r.vertices[b])))
	}
	return middle
}

// walk appends the vertices that follow a on the divided edge to b.
func (r *refiner) walk(path []int, a, b int) []int {
	if r.length(a, b) <= r.longest {
		return append(path, b)
	}
	middle := r.middle(a, b)
	return r.walk(r.walk(path, a, middle), middle, b)
}

// cutAcross cuts a sliver, whose longest side is ab, into a strip. Halving it again
// and again would cut it lengthwise too, into ever thinner slivers.
func (r *refiner) cutAcross(a, b, c int) {
	low, high := r.walk(nil, a, b), r.walk(r.walk(nil, a, c), c, b)
	r.todo = append(r.todo, [3]int{a, low[0], high[0]})
	for len(low) > 2 || len(high) > 2 {
		if len(high) == 2 || len(low) > 2 && r.length(low[1], high[0]) < r.length(low[0], high[1]) {
			r.todo, low = append(r.todo, [3]int{low[0], low[1], high[0]}), low[1:]
		} else {
			r.todo, high = append(r.todo, [3]int{low[0], high[1], high[0]}), high[1:]
		}
	}
	r.todo = append(r.todo, [3]int{low[0], b, high[0]})
}
