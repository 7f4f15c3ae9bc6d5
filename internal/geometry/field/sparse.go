package field

import "chromadenoise/internal/kernel"

// A plane has a float32 for each node. Most steps of the denoiser are taken on
// planes, in vector code: those of statistics, which need no more digits.
type plane struct {
	at     []float32
	padded []float32 // at, with zeros on both sides for a diagonal to run over
	margin int
}

func (g *graph) newPlane() plane {
	margin := 0
	if len(g.strides) > 0 {
		margin = g.strides[0]
	}
	padded := make([]float32, kernel.RoundUp(g.nodes())+2*margin)
	return plane{padded[margin : margin+g.nodes()], padded, margin}
}

// shifted returns a range of the plane, which may run into the padding.
func (p plane) shifted(from, to, by int) []float32 {
	return p.padded[p.margin+from+by : p.margin+to+by]
}

// A sparseMatrix has an entry for each node and each link of a graph, in a hybrid format.
// Links along a grid's axes are stored by diagonals, and the rest by coordinates.
type sparseMatrix struct {
	*graph
	main      []float32 // nil for zeros
	diagonals []plane   // by the link's direction, and then by its far end
	rest      []float32 // by the link's place in graph.irregular
}

func (g *graph) newMatrix() *sparseMatrix {
	if g.irregular.start == nil {
		g.listIrregular()
	}
	m := &sparseMatrix{graph: g, rest: make([]float32, len(g.irregular.to))}
	for range 2 * len(g.strides) {
		m.diagonals = append(m.diagonals, g.newPlane())
	}
	return m
}

// setRows sets the entries of a range of nodes, from one for each of their links.
func (m *sparseMatrix) setRows(from, to int, entries []float32) {
	first, last := m.start[from], m.start[to]
	ends, rest := m.to[first:last], m.rest[m.irregular.start[from]:]
	for l, direction := range m.direction[first:last] {
		if int(direction) < len(m.diagonals) {
			m.diagonals[direction].at[ends[l]] = entries[l]
		} else {
			rest[0], rest = entries[l], rest[1:]
		}
	}
}

// mulAdd sets dst to keep·dst + scale·m·src, in a range of whole vectors.
// Without a main diagonal, keep must be 1.
func (m *sparseMatrix) mulAdd(dst plane, keep, scale float32, src plane, from, to int) {
	out := dst.shifted(from, to, 0)
	if m.main != nil {
		kernel.AddDiagonal(out, m.main[from:], src.shifted(from, to, 0), keep, scale)
	}
	for direction, diagonal := range m.diagonals {
		by := m.offset(direction)
		kernel.AddDiagonal(out, diagonal.shifted(from, to, by), src.shifted(from, to, by), 1, scale)
	}
	first, last := m.irregular.start[from], m.irregular.start[min(to, m.nodes())]
	rows, columns := m.irregular.from[first:last], m.irregular.to[first:last]
	for l, entry := range m.rest[first:last] {
		dst.at[rows[l]] += scale * entry * src.at[columns[l]]
	}
}

// A linearFlow is a flow of planes, with no projection.
type linearFlow struct {
	workers
	// A plain step multiplies by step + i·imaginary. The second is nil unless the flow follows fringes.
	step, imaginary *sparseMatrix
	spare           [2]plane
}

func newLinearFlow(w workers, g *graph) *linearFlow {
	f := &linearFlow{workers: w, step: g.newMatrix(), spare: [2]plane{g.newPlane(), g.newPlane()}}
	f.step.main = make([]float32, kernel.RoundUp(g.nodes()))
	return f
}

// setRates makes f take the same steps as another flow.
func (f *linearFlow) setRates(other *flow) {
	f.share(other.moving, func(from, to int) {
		f.setMainDiagonal(other, from, to)
		f.step.setRows(from, to, other.rate[other.start[from]:])
	})
}

// setMainDiagonal sets the share of its own value that each node in a range keeps.
func (f *linearFlow) setMainDiagonal(other *flow, from, to int) {
	for i := from; i < to; i++ {
		own := float32(1)
		for _, rate := range other.rate[other.start[i]:other.start[i+1]] {
			own -= rate
		}
		f.step.main[i] = own
	}
}

// advance is flow.advance for one plane, or for the real and imaginary parts of fringes.
// Nodes that have no link do not keep their values.
func (f *linearFlow) advance(steps int, parts ...plane) {
	const band = 1024 // a multiple of kernel.Lanes whose sums stay in the nearest cache
	now, other := parts, f.spare[:len(parts)]
	for c := range parts {
		copy(other[c].at, now[c].at)
	}
	for k := range steps {
		α := float32(extrapolation(k))
		f.bands(len(f.step.main), band, func(from, to int) {
			for c := range now {
				f.step.mulAdd(other[c], 1-α, α, now[c], from, to)
			}
			if f.imaginary != nil {
				f.imaginary.mulAdd(other[0], 1, -α, now[1], from, to)
				f.imaginary.mulAdd(other[1], 1, α, now[0], from, to)
			}
		})
		now, other = other, now
	}
	for c := range parts {
		copy(parts[c].at, now[c].at)
	}
}
