package pharmonic

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// cascade takes the steps of a pass down a tile together, each one row behind the
// step before. A step writes its row over the one above, so it needs only two
// rows of a small ring, which stays in cache.
type cascade struct {
	flow  kernel.Flow
	terms *planes.Grid // nil without a guide
	// The places in flow.Pix of the rings, newest row first, and of each step's upper weights.
	valueRing, termRing, norths []int
	start, end                  int // the columns being worked on
}

func newCascade(flow kernel.Flow, terms *planes.Grid, width, steps int) *cascade {
	c := &cascade{flow: flow, terms: terms}
	// An odd number of cache lines spreads the rows over the cache's sets.
	c.flow.Pitch = ((vectorsFor(width) + 1) | 1) * kernel.FlowLanes
	size := kernel.FlowLanes
	reserve := func(rows, channels int) (places []int) {
		for range rows {
			places, size = append(places, size), size+channels*c.flow.Pitch
		}
		return places
	}
	c.flow.Work, c.norths = reserve(1, 2)[0], reserve(steps, 1)
	c.termRing, c.valueRing = reserve(steps, 5), reserve(2*steps+1, 3)
	// A processor's prefetcher strides on past the last row. Without idle memory
	// there, it takes cache lines from the next worker, and slows that by a quarter.
	c.flow.Pix = make([]float32, size, 2*size)
	return c
}

// vectorsFor returns how many of the widest vectors cover n pixels.
func vectorsFor(n int) int { return (n + kernel.FlowLanes - 1) / kernel.FlowLanes }

// run writes a tile of dst, as src is after some steps.
func (c *cascade) run(dst, src *planes.Grid, steps int, t tile) {
	c.start, c.end = max(t.left-steps, 0), min(t.right+steps, src.Width())
	c.flow.N = vectorsFor(c.end-c.start) * kernel.FlowLanes
	first := max(t.top-steps, 0)
	c.load(turn(c.valueRing), src, 3, first)
	for lead := first; lead < t.bottom+steps-1; lead++ {
		c.load(turn(c.valueRing), src, 3, lead+1)
		c.loadTerms(turn(c.termRing), src, lead)
		for step := range steps {
			// Later steps need fewer rows. The first row of each gives only its lower weights.
			y, spare := lead-step, steps-1-step
			begin := max(t.top-spare-1, 0)
			if y < begin || y >= min(t.bottom+spare, src.Height()) {
				continue
			}
			if y == begin {
				clear(c.flow.Span(c.norths[step]).Channel(0, 0, c.flow.N))
			}
			kernel.Advance(&c.flow, kernel.FlowRows{Above: c.valueRing[2*step+2], Here: c.valueRing[2*step+1], Below: c.valueRing[2*step],
				Terms: c.termRing[step], North: c.norths[step], Soon: c.soon(dst, src, step, lead, steps)})
		}
		if y := lead - steps + 1; y >= t.top {
			for channel := range 3 {
				copy(dst.Row(y, channel)[t.left:t.right], c.flow.Span(c.valueRing[2*steps]).Channel(channel, t.left-c.start, t.right-t.left))
			}
		}
	}
}

// soon shares out among the steps the channels that the next turn will copy.
func (c *cascade) soon(dst, src *planes.Grid, step, lead, steps int) *float32 {
	g, y, channel := c.terms, lead+1, step-6
	if step < 3 {
		g, y, channel = src, lead+2, step
	} else if step < 6 {
		g, y, channel = dst, lead-steps+1, step-3
	}
	if g == nil || channel >= 5 || y < 0 || y >= g.Height() {
		return nil
	}
	return &g.From(c.start, y, channel)[0]
}

// turn makes the oldest row of a ring the first, and returns it.
func turn(ring []int) int {
	oldest := ring[len(ring)-1]
	copy(ring[1:], ring)
	ring[0] = oldest
	return oldest
}

// load copies the working columns of row y, with zeros beyond the grid.
func (c *cascade) load(at int, src *planes.Grid, channels, y int) {
	for channel := range channels {
		row := c.flow.Span(at).Channel(channel, 0, c.flow.N+1)
		if y < src.Height() {
			row = row[copy(row, src.Row(y, channel)[c.start:c.end]):]
		}
		clear(row)
	}
}

// loadTerms fetches the terms of row y, and closes the edges that lead out of the
// field. Without a guide, those are the edges to zeros.
func (c *cascade) loadTerms(at int, field *planes.Grid, y int) {
	row := c.flow.Span(at)
	if c.terms == nil {
		kernel.Contact(row, c.flow.Span(c.valueRing[1]), c.flow.Span(c.valueRing[0]), c.flow.N)
		return
	}
	c.load(at, c.terms, 5, y)
	row.Channel(0, c.end-c.start-1, 1)[0] = 0
	if y == field.Height()-1 {
		clear(row.Channel(1, 0, c.flow.N))
	}
}
