package field

import "slices"

const (
	// spikeHeight is the least squared height of a spike, over the typical squared step round it.
	spikeHeight = 3 * 3
	// largestCluster bounds a cluster of spikes. What is larger is a line or a region.
	largestCluster = 8
	// maxSpikeDegree is the most links that a node may have and be judged. The rim of a
	// fan lies far closer together than to its hub, so the hub would always stand out.
	maxSpikeDegree = 16
)

// A spikeFinder finds wild values, such as wrongly indexed pixels. It looks only at
// the nodes that are still known.
type spikeFinder struct {
	*denoiser
	u      []float64
	states []state
	least  float64 // squared height of a spike, over the noise's variance
}

// manySpikes is the share of nodes from which spikes hide one another, and hide in the noise.
const manySpikes = 0.01

// markSpikes makes the spikes missing, and counts them. Each stands out by more
// than so many deviations of the noise. It looks again while it finds many.
func (d *denoiser) markSpikes(u []float64, states []state, deviations float64) (count int) {
	const rounds = 4
	s := spikeFinder{d.withoutFringes(), u, states, deviations * deviations}
	s.measureJumps(u)
	clusters := make([]uint8, s.nodes())
	longest := 0
	for range rounds {
		s.measureClusters(clusters)
		var judged, lone, found int
		for i := range s.moving.all {
			judged++
			if clusters[i] == 1 {
				lone++
			}
		}
		longest = max(longest, largestByChance(lone, judged))
		for i, size := range clusters {
			if size > 0 && int(size) <= longest {
				s.states[i], found = missing, found+1
			}
		}
		count += found
		if float64(found) <= manySpikes*float64(judged) {
			break
		}
	}
	return count
}

// largestByChance returns the size of the largest cluster that spikes are likely to
// form, if so many lie alone. Where they are rare, even two alike are a feature.
func largestByChance(lone, nodes int) (size int) {
	const near = 12 // the places for one more, within two links on a grid
	for clusters := float64(lone); clusters >= 1 && size < largestCluster; size++ {
		clusters *= near * float64(lone) / float64(nodes)
	}
	return size
}

// measureClusters sets the size of the cluster of each node that stands out, and 0 for the rest.
func (s spikeFinder) measureClusters(clusters []uint8) {
	clear(clusters)
	steps := s.patches.pooled(s.patches.medians(s.workers, s.appendSteps))
	s.share(s.moving, func(from, to int) {
		var ring []int32
		var gaps []float64
		for i := from; i < to; i++ {
			if s.states[i] != known || len(s.neighbours(i)) > maxSpikeDegree {
				continue
			}
			limit := max(s.least*s.noiseAt(i), spikeHeight*steps[s.patches.of[i]], s.resolution())
			if !slices.ContainsFunc(s.jumpsAt(i), func(jump float32) bool { return float64(jump) > limit }) {
				continue
			}
			gaps = s.appendSteps(gaps[:0], i)
			if !(median(gaps) > limit) || s.liesBetweenNeighbours(i, limit) {
				continue
			}
			// Its height is its distance from all but a quarter of the nodes round it.
			ring, gaps = s.appendRing(ring[:0], i, s.states), gaps[:0]
			for _, j := range ring {
				gaps = append(gaps, s.squaredGap(s.u, i, int(j)))
			}
			slices.Sort(gaps)
			height, fromMost := gaps[(len(gaps)-1)/4], gaps[len(gaps)/2]
			if height <= limit {
				continue
			}
			gaps = gaps[:0]
			for _, j := range ring {
				gaps = s.appendSteps(gaps, int(j))
			}
			if height > spikeHeight*median(gaps) { // texture has steps as high as its peaks
				clusters[i] = uint8(s.clusterSize(i, fromMost/spikeHeight))
			}
		}
	})
}

// appendSteps appends the squared distances from a node's value to its neighbours'.
func (s spikeFinder) appendSteps(steps []float64, i int) []float64 {
	if s.states[i] != known || len(s.neighbours(i)) > maxSpikeDegree {
		return steps
	}
	for l := s.start[i]; l < s.start[i+1]; l++ {
		if s.states[s.to[l]] == known {
			steps = append(steps, float64(s.jumps[l]))
		}
	}
	return steps
}

// liesBetweenNeighbours reports whether a node's value is within a squared distance of the
// geodesic between two of its neighbours'. Such a value is on a slope, however steep.
func (s spikeFinder) liesBetweenNeighbours(i int, tolerance float64) bool {
	neighbours, jumps := s.neighbours(i), s.jumpsAt(i)
	for a, j := range neighbours {
		for b, k := range neighbours[:a] {
			if s.states[j] != known || s.states[k] != known {
				continue
			}
			// The squared sides of the triangle give the foot of its altitude, and then its height.
			toJ, toK := s.squaredGeodesic(float64(jumps[a])), s.squaredGeodesic(float64(jumps[b]))
			base := s.squaredGeodesic(s.squaredGap(s.u, int(j), int(k)))
			along := (toJ - toK + base) / (2 * base)
			if along > 0 && along < 1 && toJ-along*along*base <= tolerance {
				return true
			}
		}
	}
	return false
}

// appendRing appends the other known nodes within two links of i, so that a diagonal line holds together.
func (g *graph) appendRing(ring []int32, i int, states []state) []int32 {
	near := func(i int) []int32 { return g.neighbours(i)[:min(len(g.neighbours(i)), maxSpikeDegree)] }
	add := func(k int32) {
		if int(k) != i && states[k] == known && !slices.Contains(ring, k) {
			ring = append(ring, k)
		}
	}
	for _, j := range near(i) {
		add(j)
		for _, k := range near(int(j)) {
			add(k)
		}
	}
	return ring
}

// clusterSize counts the nodes that can be reached from i by squared steps below a
// tolerance. It stops just past largestCluster.
func (s spikeFinder) clusterSize(i int, tolerance float64) int {
	members, ring := append(make([]int32, 0, largestCluster), int32(i)), make([]int32, 0, 32)
	for next := 0; next < len(members); next++ {
		for _, k := range s.appendRing(ring, int(members[next]), s.states) {
			if !slices.Contains(members, k) && s.squaredGap(s.u, int(members[next]), int(k)) < tolerance {
				if len(members) == largestCluster {
					return largestCluster + 1
				}
				members = append(members, k)
			}
		}
	}
	return len(members)
}
