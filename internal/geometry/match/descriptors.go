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

// descriptorLength is the most landmarks whose distances are measured. Any others are only held in place.
const descriptorLength = 20

// descriptors describe each vertex by its geodesic distances to a few landmarks,
// which change little with the pose. The first index is the landmark's.
type descriptors [][]float64

// geodesicDescriptors measures both levels from landmarks that are chosen by farthest
// point sampling. The source's distances are corrected to what they should be on the target.
func geodesicDescriptors(ctx context.Context, source, target *level) (from, to descriptors, err error) {
	onSource, err := source.distanceFunc(ctx)
	if err != nil {
		return nil, nil, err
	}
	onTarget, err := target.distanceFunc(ctx)
	if err != nil {
		return nil, nil, err
	}
	var sampled []int
	nearest := slices.Repeat([]float64{math.Inf(1)}, len(source.landmarks))
	for len(sampled) < min(descriptorLength, len(nearest)) {
		k := floats.MaxIdx(nearest)
		sampled = append(sampled, k)
		from = append(from, onSource(source.landmarks[k]))
		to = append(to, onTarget(target.landmarks[k]))
		for j, v := range source.landmarks {
			nearest[j] = min(nearest[j], from[len(from)-1][v])
		}
		nearest[k] = -1
	}
	return from.corrected(to, source, target, sampled), to, nil
}

// distanceFunc measures along the surface, and in a straight line to other pieces.
func (l *level) distanceFunc(ctx context.Context) (func(from int) []float64, error) {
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

// corrected allows for other proportions, such as a longer neck. At the sampled landmarks
// it is known how much each distance differs on the target. Radial basis functions interpolate
// those differences. Their kernel is the distance itself, which is linear along any limb.
func (b descriptors) corrected(to descriptors, source, target *level, sampled []int) descriptors {
	n := len(sampled)
	// Ridge regression, as distances can depend on each other.
	basis, offsets := mat.NewDense(2*n+1, n+1, nil), mat.NewDense(2*n+1, n, nil)
	for i, k := range sampled {
		for j := range n {
			basis.Set(i, j, b[j][source.landmarks[k]])
			offsets.Set(i, j, to[j][target.landmarks[k]]-b[j][source.landmarks[k]])
		}
		basis.Set(i, n, 1)
		basis.Set(n+i, i, 0.03)
		basis.Set(2*n, i, 1) // the weights sum to zero, so the correction levels off far away
	}
	var weights mat.Dense
	if err := weights.Solve(basis, offsets); err != nil {
		return b
	}
	corrected := make(descriptors, n)
	for j := range corrected {
		corrected[j] = slices.Clone(b[j])
		floats.AddConst(weights.At(n, j), corrected[j])
		for i := range n {
			floats.AddScaled(corrected[j], weights.At(i, j), b[i])
		}
	}
	return corrected
}
