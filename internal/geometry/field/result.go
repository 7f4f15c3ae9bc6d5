package field

import (
	"fmt"
	"math"
	"slices"

	"chromadenoise/internal/geometry/npyfile"
)

// Result is a smoothed field. Noise and Change are root mean square distances: in
// degrees for angles, directions and rotations, between logarithms for tensors,
// and in their own unit for reals.
type Result struct {
	Array    *npyfile.Array
	Grid     npyfile.Shape // the axes that count the nodes
	Nodes    int
	Noise    float64 // before Strength; 0 for a clean field; NaN with FWHM, when it is not measured
	Change   float64 // of the values that were neither filled nor spikes
	Filled   int     // missing values
	Spikes   int     // outliers, replaced like missing values
	Masked   int     // values outside the mask, and zeros of kinds that have no zero
	Replaced []uint8 // for each node: Spike, Filled, or 0
	Warnings []string

	options  Options
	input    *npyfile.Array
	encoding encoding
}

// The reasons in Result.Replaced.
const (
	Spike  = 1
	Filled = 2
)

// node returns the node that stands for value i.
func (j *job) node(i int) int {
	if j.representative != nil {
		return int(j.representative[i])
	}
	return i
}

// store makes the result's array, and measures the change since first.
// A value that did not move keeps its every bit.
func (j *job) store(first []float64, firstStates []state) {
	out := *j.input
	out.Values = slices.Clone(out.Values)
	j.Array, j.Result.encoding = &out, j.embedding.encoding
	changes := make([]float64, j.Nodes)
	j.bands(j.Nodes, 4096, func(from, to int) {
		u := make([]float64, j.dim)
		for i := from; i < to; i++ {
			n := j.node(i)
			depth, before := j.holes.depth[n], j.at(first, n)
			if depth < 0 || depth == 0 && j.flaws[i] == 0 && slices.Equal(j.at(j.u, n), before) {
				continue
			}
			copy(u, j.at(j.u, n))
			if share := j.options.Mask.share(i); share < 1 && firstStates[n] == known {
				j.moveTowards(u, before, 1-share)
			}
			changes[i] = squaredDistance(u, before)
			j.encode(j.value(out.Values, i), u, j.value(j.stored, int(j.holes.source[n])))
		}
	})
	sum, kept := 0.0, 0.0
	for i, change := range changes {
		if j.states[j.node(i)] == known {
			sum, kept = sum+change, kept+1
		}
	}
	j.Change = j.size(math.Sqrt(sum / kept))
}

// count tells what became of each value, given the states before any spike was found.
func (j *job) count(first []state) {
	j.Replaced = make([]uint8, j.Nodes)
	unreachable := 0
	for i := range j.Nodes {
		switch n := j.node(i); {
		case j.states[n] == known:
		case j.states[n] == masked:
			j.Masked++
		case j.holes.depth[n] < 0:
			unreachable++
		case first[n] == known:
			j.Replaced[i] = Spike
			j.Spikes++
		default:
			j.Replaced[i] = Filled
			j.Filled++
		}
	}
	if unreachable > 0 {
		j.Warnings = append(j.Warnings,
			fmt.Sprintf("%d missing values are joined to no known one, and stay as they were", unreachable))
	}
}
