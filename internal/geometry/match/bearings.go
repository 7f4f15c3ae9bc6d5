package match

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

// mostBeacons is how many landmarks have their distances measured. Any others are only held in place.
const mostBeacons = 20

// bearings are distances from each of a few landmarks, the beacons, to every vertex.
type bearings [][]float64

// takeBearings measures both levels from landmarks that lie far apart. The
// source's distances are corrected to what they should be on the target.
func takeBearings(ctx context.Context, source, target *level) (from, to bearings, err error) {
	onSource, err := source.ruler(ctx)
	if err != nil {
		return nil, nil, err
	}
	onTarget, err := target.ruler(ctx)
	if err != nil {
		return nil, nil, err
	}
	var beacons []int
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(source.landmarks))
	for len(beacons) < min(mostBeacons, len(nearest)) {
		k := floats.MaxIdx(nearest)
		beacons, from, to = append(beacons, k), append(from, onSource(source.landmarks[k])), append(to, onTarget(target.landmarks[k]))
		for j, v := range source.landmarks {
			nearest[j] = min(nearest[j], from[len(from)-1][v])
		}
		nearest[k] = -1
	}
	return from.corrected(to, source, target, beacons), to, nil
}

// ruler measures along the surface, and in a straight line to other pieces.
func (l *level) ruler(ctx context.Context) (func(from int) []float64, error) {
	geodesics, err := l.Geodesics(ctx)
	piece := mesh.Pieces(len(l.vertices), l.triangles)
	return func(from int) []float64 {
		distances := geodesics.From(from)
		for v, p := range l.vertices {
			if piece[v] != piece[from] {
				distances[v] = r3.Norm(r3.Sub(p, l.vertices[from]))
			}
		}
		return distances
	}, err
}

// corrected allows for a longer neck or shorter legs. At the beacons it is known
// how much each distance differs on the target. Those differences are interpolated
// with the distances themselves as the basis, which is linear along any limb.
func (b bearings) corrected(to bearings, source, target *level, beacons []int) bearings {
	n := len(beacons)
	// Least squares with a ridge, as distances can depend on each other.
	basis, gaps := mat.NewDense(2*n+1, n+1, nil), mat.NewDense(2*n+1, n, nil)
	for i, k := range beacons {
		for j := range n {
			basis.Set(i, j, b[j][source.landmarks[k]])
			gaps.Set(i, j, to[j][target.landmarks[k]]-b[j][source.landmarks[k]])
		}
		basis.Set(i, n, 1)
		basis.Set(n+i, i, 0.03)
		basis.Set(2*n, i, 1) // the weights sum to nothing, so the correction levels off far away
	}
	var weights mat.Dense
	if weights.Solve(basis, gaps) != nil {
		return b
	}
	corrected := make(bearings, n)
	for j := range corrected {
		corrected[j] = slices.Clone(b[j])
		floats.AddConst(weights.At(n, j), corrected[j])
		for i := range n {
			floats.AddScaled(corrected[j], weights.At(i, j), b[i])
		}
	}
	return corrected
}
