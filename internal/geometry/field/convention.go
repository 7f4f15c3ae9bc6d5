package field

import (
	"math"
	"slices"
	"strings"
)

// A convention is a way in which programs store a crystal's orientation.
type convention struct {
	convert func(q quaternion) quaternion // to ours
	advice  string
}

func scalarLast(q quaternion) quaternion { return quaternion{q.z, q.w, q.x, q.y} }

var otherConventions = []convention{
	{quaternion.inverse, "if they are inverted, so that symmetry multiplies on the right (q * [1, -1, -1, -1])"},
	{scalarLast, "if their scalar is moved from last to first (numpy.roll(q, 1, -1))"},
	{func(q quaternion) quaternion { return scalarLast(q).inverse() },
		"if their scalar is moved from last to first and they are inverted (numpy.roll(q, 1, -1) * [1, -1, -1, -1])"},
}

// conventionWarnings tells whether the rotations would fit their symmetry far better in another
// convention. Neighbours in one grain that are stored in different forms are close in the right
// convention and far apart in a wrong one. Neighbours in different grains are close in none.
func conventionWarnings(g *graph, e *embedding) []string {
	const (
		farther  = 4 * 4 // squared distances this many times apart are far and close
		evidence = 10    // the other convention must join this many links for each that it parts
	)
	if len(e.group) <= 2 {
		return nil
	}
	pairs := differingNeighbours(g, e)
	gaps := func(convert func(quaternion) quaternion) (gaps []float64) {
		for _, pair := range pairs {
			_, cosine := e.group.nearest(convert(pair[0]), convert(pair[1]))
			gaps = append(gaps, 2-2*cosine)
		}
		return gaps
	}
	ours := gaps(func(q quaternion) quaternion { return q })
	joins := make([]int, len(otherConventions))
	for number, other := range otherConventions {
		joined, parted := 0, 0
		for k, theirs := range gaps(other.convert) {
			if theirs < withinGrain && ours[k] > max(withinGrain, farther*theirs) {
				joined++
			} else if ours[k] < withinGrain && theirs > max(withinGrain, farther*ours[k]) {
				parted++
			}
		}
		if joined >= evidence*(parted+1) {
			joins[number] = joined
		}
	}
	// A symmetry may make two conventions equivalent, and either conversion then serves.
	var fitting []string
	for number, joined := range joins {
		if 10*joined > 9*slices.Max(joins) {
			fitting = append(fitting, otherConventions[number].advice)
		}
	}
	if len(fitting) == 0 {
		return nil
	}
	return []string{"the quaternions seem to be in another convention, and so the result is wrong: " +
		"they fit the symmetry far better " + strings.Join(fitting, ", or ")}
}

// withinGrain is the squared distance of a turn by 10°, a usual threshold for a grain boundary.
var withinGrain = 2 - 2*math.Cos(math.Pi/36)

// differingNeighbours returns a sample of the pairs of neighbours that are far apart as stored.
// The others are equally close in every convention.
func differingNeighbours(g *graph, e *embedding) (pairs [][2]quaternion) {
	const enough = 4096
	every, seen := 1, 0
	for l := range g.links {
		p, q := quaternionAt(e.u, l.a), quaternionAt(e.u, l.b)
		if e.states[l.a] != known || e.states[l.b] != known || 2-2*math.Abs(p.dot(q)) < alwaysNearest {
			continue
		}
		if seen%every == 0 {
			pairs = append(pairs, [2]quaternion{p, q})
		}
		seen++
		if len(pairs) == 2*enough { // keep every other one, and from now on take half as many
			for k := range enough {
				pairs[k] = pairs[2*k]
			}
			pairs, every = pairs[:enough], 2*every
		}
	}
	return pairs
}
