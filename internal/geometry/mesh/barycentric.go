package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Barycentric returns the weights with which a triangle's corners give p, a point
// of it. They are not negative and sum to 1, even if the triangle has no area.
func Barycentric(vertices []r3.Vec, t [3]int, p r3.Vec) (weights [3]float64) {
	var to [3]r3.Vec
	for k, v := range t {
		to[k] = r3.Sub(vertices[v], p)
	}
	least := math.Inf(1)
	try := func(w [3]float64) {
		miss := r3.Norm2(r3.Add(r3.Scale(w[0], to[0]), r3.Add(r3.Scale(w[1], to[1]), r3.Scale(w[2], to[2]))))
		if miss < least { // never for the NaN of a division by zero
			weights, least = w, miss
		}
	}
	try([3]float64{1, 0, 0})
	// Areas are imprecise on a sliver, where a point of an edge may do better.
	var areas [3]float64
	for k := range t {
		a, b := (k+1)%3, (k+2)%3
		areas[k] = r3.Norm(r3.Cross(to[a], to[b]))
		edge := r3.Sub(to[b], to[a])
		var w [3]float64
		w[b] = max(0, min(1, -r3.Dot(to[a], edge)/r3.Norm2(edge)))
		w[a] = 1 - w[b]
		try(w)
	}
	sum := areas[0] + areas[1] + areas[2]
	try([3]float64{areas[0] / sum, areas[1] / sum, areas[2] / sum})
	return weights
}
