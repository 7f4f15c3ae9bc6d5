package pharmonic

import (
	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/planes"
)

// wavefront takes the steps of a pass down a tile together, each one row behind the
// step before. A step writes its row over the one above, so it needs only two
// rows of a small ring, which stays in cache. This is wavefront temporal blocking, or time skewing.
type wavefront struct {
	flow  kernel.Flow
	field *planes.Grid
	terms *planes.Grid // nil without a guide
	// The places in flow.Pix of the rings, newest row first, and of each step's upper weights.
	valueRing, termRing, norths []int

	padded tile      // the tile with its halo
	unread []float32 // of the tile's halo
}

// wavefrontPitch is an odd number of cache lines, which spreads the rows over the cache's sets.
func wavefrontPitch(width int) int { return ((vectorsFor(width) + 1) | 1) * kernel.FlowLanes }

// wavefrontSize is the number of samples that newWavefront lays out.
func wavefrontSize(width, steps int) int {
	return kernel.FlowLanes + wavefrontPitch(width)*(2+steps+5*steps+3*(2*steps+1))
}

func newWavefront(flow kernel.Flow, field, terms *planes.Grid, width, steps int, memory []float32) *wavefront {
	c := &wavefront{flow: flow, field: field, terms: terms}
	c.flow.Pitch = wavefrontPitch(width)
	size := kernel.FlowLanes
	reserve := func(rows, channels int) []int {
		places := make([]int, rows)
		for i := range places {
			places[i], size = size, size+channels*c.flow.Pitch
		}
		return places
	}
	c.flow.Work, c.norths = reserve(1, 2)[0], reserve(steps, 1)
	c.termRing, c.valueRing = reserve(steps, 5), reserve(2*steps+1, 3)
	c.flow.Pix = memory[:size]
	clear(c.flow.Pix)
	return c
}

// vectorsFor returns how many of the widest vectors cover n pixels.
func vectorsFor(n int) int { return (n + kernel.FlowLanes - 1) / kernel.FlowLanes }

// run moves a tile some steps on. If limit is positive, it notes whether every point stayed within that.
func (c *wavefront) run(t *tile, steps int, limit float64) {
	c.padded, c.unread = t.padded(c.field.Width(), c.field.Height(), steps), t.halo
	t.converged = limit > 0
	c.flow.N = vectorsFor(c.padded.right-c.padded.left) * kernel.FlowLanes
	c.load(rotate(c.valueRing), t, c.padded.top)
	for lead := c.padded.top; lead < t.bottom+steps-1; lead++ {
		c.load(rotate(c.valueRing), t, lead+1)
		c.loadTerms(rotate(c.termRing), lead)
		for step := range steps {
			// Later steps need fewer rows. The first row of each gives only its lower weights.
			y, remaining := lead-step, steps-1-step
			begin := max(t.top-remaining-1, 0)
			if y < begin || y >= min(t.bottom+remaining, c.field.Height()) {
				continue
			}
			if y == begin {
				clear(c.flow.Span(c.norths[step]).Channel(0, 0, c.flow.N))
			}
			kernel.Advance(&c.flow, kernel.FlowRows{
				Above: c.valueRing[2*step+2], Here: c.valueRing[2*step+1], Below: c.valueRing[2*step],
				Terms: c.termRing[step], North: c.norths[step], Prefetch: c.prefetch(step, lead),
			})
		}
		if y := lead - steps + 1; y >= t.top {
			c.store(c.valueRing[2*steps], t, y, limit)
		}
	}
}

// store writes the tile's part of row y.
func (c *wavefront) store(at int, t *tile, y int, limit float64) {
	row, old, n := c.flow.Span(at).Shift(t.left-c.padded.left), c.field.Span(t.left, y), t.right-t.left
	t.converged = t.converged && within(row, old, n, limit)
	for channel := range 3 {
		copy(old.Channel(channel, 0, n), row.Channel(channel, 0, n))
	}
}

// within reports whether none of n points of a is further than limit from that of b.
func within(a, b kernel.Span, n int, limit float64) bool {
	ax, ay, az := a.Channel(0, 0, n), a.Channel(1, 0, n), a.Channel(2, 0, n)
	bx, by, bz := b.Channel(0, 0, n), b.Channel(1, 0, n), b.Channel(2, 0, n)
	limit2 := float32(limit * limit)
	for i := range ax {
		if x, y, z := ax[i]-bx[i], ay[i]-by[i], az[i]-bz[i]; x*x+y*y+z*z > limit2 {
			return false
		}
	}
	return true
}

// prefetch shares out among the steps the channels that the next row of the wavefront will copy.
func (c *wavefront) prefetch(step, lead int) *float32 {
	g, y, channel := c.terms, lead+1, step-3
	if step < 3 {
		g, y, channel = c.field, lead+2, step
	}
	if g == nil || channel >= 5 || y >= g.Height() {
		return nil
	}
	return &g.From(c.padded.left, y, channel)[0]
}

// rotate makes the oldest row of a ring the first, and returns it.
func rotate(ring []int) int {
	oldest := ring[len(ring)-1]
	copy(ring[1:], ring)
	ring[0] = oldest
	return oldest
}

// load copies the working columns of row y, with zeros beyond the field.
func (c *wavefront) load(at int, t *tile, y int) {
	left, right := t.own(y)
	for channel := range 3 {
		row := c.flow.Span(at).Channel(channel, 0, c.flow.N+1)
		if y < c.field.Height() {
			row = row[copy(row, c.fromHalo(left-c.padded.left)):]
			row = row[copy(row, c.field.Row(y, channel)[left:right]):]
			row = row[copy(row, c.fromHalo(c.padded.right-right)):]
		}
		clear(row)
	}
}

func (c *wavefront) fromHalo(n int) (samples []float32) {
	samples, c.unread = c.unread[:n], c.unread[n:]
	return samples
}

// loadTerms fetches the terms of row y, and closes the edges that lead out of the
// field. Without a guide, those are the edges to zeros.
func (c *wavefront) loadTerms(at, y int) {
	row := c.flow.Span(at)
	if c.terms == nil {
		kernel.OpenEdges(row, c.flow.Span(c.valueRing[1]), c.flow.Span(c.valueRing[0]), c.flow.N)
		return
	}
	if y >= c.field.Height() {
		return
	}
	for channel := range 5 {
		samples := row.Channel(channel, 0, c.flow.N+1)
		clear(samples[copy(samples, c.terms.Row(y, channel)[c.padded.left:c.padded.right]):])
	}
	row.Channel(0, c.padded.right-c.padded.left-1, 1)[0] = 0
	if y == c.field.Height()-1 {
		clear(row.Channel(1, 0, c.flow.N))
	}
}
