package field

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// patchSize is the number of nodes from which a local statistic is taken.
const patchSize = 128

// patches divides some nodes into compact groups of about a given size, so that
// a statistic can be local on any graph.
type patches struct {
	of      []int32   // each node's patch; −1 for a node that is in none
	members [][]int32 // each patch's nodes
	around  [][]int32 // each patch, and those that it touches
}

func (g *graph) patches(nodes runs, size int) *patches {
	p := &patches{of: slices.Repeat([]int32{-1}, g.nodes())}
	queue := make([]int32, 0, g.nodes())
	for seed := range nodes.all {
		if p.of[seed] >= 0 {
			continue
		}
		first, number, touched := len(queue), int32(len(p.members)), int32(-1)
		queue, p.of[seed] = append(queue, int32(seed)), number
		for next := first; next < len(queue) && len(queue)-first < size; next++ {
			for _, j := range g.neighbours(int(queue[next])) {
				if p.of[j] < 0 {
					queue, p.of[j] = append(queue, j), number
				} else if p.of[j] != number {
					touched = p.of[j]
				}
			}
		}
		grown := slices.Clip(queue[first:])
		if len(grown) >= size/2 || touched < 0 {
			p.members = append(p.members, grown)
			continue
		}
		for _, i := range grown { // a scrap between patches joins one of them
			p.of[i] = touched
		}
		p.members[touched] = append(p.members[touched], grown...)
	}
	p.around = make([][]int32, len(p.members))
	for number, members := range p.members {
		near := []int32{int32(number)}
		for _, i := range members {
			for _, j := range g.neighbours(int(i)) {
				if int(p.of[j]) != number && !slices.Contains(near, p.of[j]) {
					near = append(near, p.of[j])
				}
			}
		}
		p.around[number] = near
	}
	return p
}

// medians returns for each patch the median of the samples that add appends for its nodes.
func (p *patches) medians(w workers, add func(samples []float64, i int) []float64) []float64 {
	return p.eachMedian(w, func(samples []float64, members []int32) []float64 {
		for _, i := range members {
			samples = add(samples, int(i))
		}
		return samples
	})
}

// mediansOf returns for each patch the median of x over its nodes.
func (p *patches) mediansOf(w workers, x func(i int) float64) []float64 {
	return p.eachMedian(w, func(samples []float64, members []int32) []float64 {
		for _, i := range members {
			samples = append(samples, x(int(i)))
		}
		return samples
	})
}

func (p *patches) eachMedian(w workers, gather func(samples []float64, members []int32) []float64) []float64 {
	result := make([]float64, len(p.members))
	w.bands(len(p.members), 16, func(from, to int) {
		samples := make([]float64, 0, 2*patchSize)
		for number := from; number < to; number++ {
			samples = gather(samples[:0], p.members[number])
			result[number] = median(samples)
		}
	})
	return result
}

// pooled returns for each patch the median of x over it and the patches round it.
func (p *patches) pooled(x []float64) []float64 {
	result := make([]float64, len(x))
	var samples []float64
	for number, near := range p.around {
		samples = samples[:0]
		for _, other := range near {
			samples = append(samples, x[other])
		}
		result[number] = median(samples)
	}
	return result
}

// sample returns a few hundred of the patches, for a statistic of the whole field.
func (p *patches) sample() *patches {
	const enough = 256
	few := &patches{}
	for number := 0; number < len(p.members); number += 1 + len(p.members)/enough {
		few.members = append(few.members, p.members[number])
	}
	return few
}

// median reorders x, and returns the median of what is not NaN: NaN if nothing is.
// It is Hoare's quickselect.
func median(x []float64) float64 {
	if math.IsNaN(floats.Sum(x)) {
		x = slices.DeleteFunc(x, math.IsNaN)
	}
	if len(x) == 0 {
		return math.NaN()
	}
	for rank := (len(x) - 1) / 2; ; {
		a, b, c := x[len(x)/4], x[len(x)/2], x[3*len(x)/4]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(x, pivot)
		if below == 0 { // the pivot is the least, and may have many equals
			below = max(1, partition(x, math.Nextafter(pivot, math.Inf(1))))
			if rank < below {
				return pivot
			}
		}
		if rank < below {
			x = x[:below]
		} else {
			x, rank = x[below:], rank-below
		}
	}
}

// partition moves the values below a pivot to the front, and counts them. It is Lomuto's
// scheme, which compiles to a loop without a branch that noise could make unpredictable.
func partition(x []float64, pivot float64) (below int) {
	for i, v := range x {
		x[i], x[below] = x[below], v
		step := 0
		if v < pivot {
			step = 1
		}
		below += step
	}
	return below
}
