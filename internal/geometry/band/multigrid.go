package band

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Diffuser solves x − t Δx = b roughly, by one cycle of aggregation multigrid.
// Δ is the plain difference Laplacian of all the grid's nodes. No heat leaves
// through the edge of a band, so on fields that are constant along normals that is
// close to the source's own Laplacian. Its cost does not depend on t.
type Diffuser struct {
	grid       *Grid
	components int
	finest     *level
	rate       float64   // Δx²/t
	sum        []float64 // room for one node
}

// A level is a graph whose nodes lie in the cubes of a grid. Links join only
// cubes that share a face, so never two of the same colour on a chequerboard.
type level struct {
	first   []int32 // node i has links[first[i]:first[i+1]]
	links   []link
	mass    []float64 // how many of the finest nodes each stands for
	toFixed []float64 // the weight of its links to fixed nodes

	colours [2][]int32 // the nodes that are not fixed
	inverse []float64  // of the diagonal, mass/t + drain + weights
	x, b    []float64

	coarser *level
	parent  []int32 // in that; −1 for a fixed node
}

type link struct {
	to     int32
	weight float32 // in units of 1/Δx²
}

// DiffuserBytes is what a Diffuser takes for each node, while it is built.
func DiffuserBytes(components int) int { return 160 + 8*components }

// NewDiffuser returns a Diffuser for fields that are zero at the fixed nodes.
func (g *Grid) NewDiffuser(components int, fixed []int32) *Diffuser {
	cubes, isFixed := make([]key, g.Len()), make([]bool, g.Len())
	for i := range cubes {
		cubes[i] = g.key(i)
	}
	for _, i := range fixed {
		isFixed[i] = true
	}
	l := &level{
		first:   make([]int32, 1, g.Len()+1),
		links:   make([]link, 0, 6*g.Len()),
		mass:    slices.Repeat([]float64{1}, g.Len()),
		toFixed: make([]float64, g.Len()),
	}
	for i, around := range g.Neighbours {
		for direction, j := range around {
			h := g.PerLength[direction/2] * g.Dx()
			switch {
			case isFixed[i] || int(j) == i || (int(j) > i) != (direction%2 == 1): // the last is a mirror image
			case isFixed[j]:
				l.toFixed[i] += h * h
			default:
				l.links = append(l.links, link{j, float32(h * h)})
			}
		}
		l.first = append(l.first, int32(len(l.links)))
	}
	d := &Diffuser{grid: g, components: components, finest: l, sum: make([]float64, components)}
	for ; ; l, isFixed = l.coarser, nil {
		l.inverse = make([]float64, len(cubes))
		for i, cube := range cubes {
			if isFixed == nil || !isFixed[i] {
				colour := (cube ^ cube>>keyBits ^ cube>>(2*keyBits)) & 1
				l.colours[colour] = append(l.colours[colour], int32(i))
			}
		}
		if len(l.links) == 0 {
			return d
		}
		cubes = l.coarsen(cubes)
		l.coarser.x, l.coarser.b = make([]float64, components*len(cubes)), make([]float64, components*len(cubes))
	}
}

// key returns the place of node i.
func (g *Grid) key(i int) (k key) {
	if g.band != nil {
		return g.band.keys[i]
	}
	for axis, cells := range g.lattice.cells {
		k += key(i/g.lattice.stride[axis]%(cells+1)) * keySteps[axis]
	}
	return k
}

func (l *level) linksOf(i int32) []link { return l.links[l.first[i]:l.first[i+1]] }

// coarsen merges the nodes that are linked within a cube of twice the side, which
// keeps sheets apart, and returns the merged nodes' cubes.
func (l *level) coarsen(cubes []key) (coarseCubes []key) {
	doubled := func(i int32) key { return cubes[i] &^ (keySteps[0] | keySteps[1] | keySteps[2]) >> 1 }
	c := &level{first: []int32{0}}
	l.coarser, l.parent = c, slices.Repeat([]int32{-1}, len(cubes))
	free := slices.Concat(l.colours[0], l.colours[1])
	slices.Sort(free)
	members, ends := make([]int32, 0, len(free)), []int{0}
	for _, seed := range free {
		if l.parent[seed] >= 0 {
			continue
		}
		l.parent[seed], members = int32(len(coarseCubes)), append(members, seed)
		for k := len(members) - 1; k < len(members); k++ {
			for _, e := range l.linksOf(members[k]) {
				if l.parent[e.to] < 0 && doubled(e.to) == doubled(seed) {
					l.parent[e.to], members = l.parent[seed], append(members, e.to)
				}
			}
		}
		coarseCubes, ends = append(coarseCubes, doubled(seed)), append(ends, len(members))
	}

	// A link that is twice as long conducts half as well.
	c.mass, c.toFixed = make([]float64, len(coarseCubes)), make([]float64, len(coarseCubes))
	for merged := range int32(len(coarseCubes)) {
		for _, i := range members[ends[merged]:ends[merged+1]] {
			c.mass[merged] += l.mass[i]
			c.toFixed[merged] += l.toFixed[i] / 2
			for _, e := range l.linksOf(i) {
				own, to := c.links[c.first[merged]:], l.parent[e.to]
				if k := slices.IndexFunc(own, func(e link) bool { return e.to == to }); k >= 0 {
					own[k].weight += e.weight / 2
				} else if to != merged {
					c.links = append(c.links, link{to, e.weight / 2})
				}
			}
		}
		c.first = append(c.first, int32(len(c.links)))
	}
	return coarseCubes
}

// SetTime sets t.
func (d *Diffuser) SetTime(t float64) {
	d.rate = d.grid.Dx() * d.grid.Dx() / t
	for l := d.finest; l != nil; l = l.coarser {
		for i, mass := range l.mass {
			diagonal := d.rate*mass + l.toFixed[i]
			for _, e := range l.linksOf(int32(i)) {
				diagonal += float64(e.weight)
			}
			l.inverse[i] = 1 / diagonal
		}
	}
}

// Diffuse sets x.
func (d *Diffuser) Diffuse(ctx context.Context, x, b []float64) {
	clear(x)
	d.finest.x, d.finest.b = x, b
	d.cycle(ctx, d.finest)
	floats.Scale(d.rate, x)
}

// cycle improves l.x. Visiting the coarser level twice (a W-cycle) makes up for the
// crude transfers, and costs little on a surface, where it has a quarter of the nodes.
func (d *Diffuser) cycle(ctx context.Context, l *level) {
	d.relax(ctx, l, 0)
	d.relax(ctx, l, 1)
	c, n := l.coarser, d.components
	if c == nil {
		return
	}
	clear(c.x)
	clear(c.b)
	for _, i := range l.colours[0] { // the others have just been solved for
		l.gather(d.sum, i)
		for k, sum := range d.sum {
			c.b[n*int(l.parent[i])+k] += sum - l.x[n*int(i)+k]/l.inverse[i]
		}
	}
	d.cycle(ctx, c)
	if 3*len(c.mass) < len(l.mass) {
		d.cycle(ctx, c)
	}
	for _, i := range l.colours[0] {
		for k := range n {
			l.x[n*int(i)+k] += c.x[n*int(l.parent[i])+k]
		}
	}
	d.relax(ctx, l, 1)
	d.relax(ctx, l, 0)
}

// relax is half a sweep of red-black Gauss–Seidel: it solves for each node of one colour.
func (d *Diffuser) relax(ctx context.Context, l *level, colour int) {
	nodes, n := l.colours[colour], d.components
	job := func(from, to int) {
		for _, i := range nodes[from:to] {
			x := l.x[n*int(i):][:n]
			l.gather(x, i)
			for k := range x {
				x[k] *= l.inverse[i]
			}
		}
	}
	if len(nodes) < 4*chunk {
		job(0, len(nodes))
	} else {
		_ = d.grid.Each(ctx, len(nodes), job)
	}
}

// gather sets sum to node i's right-hand side, with what its neighbours add.
func (l *level) gather(sum []float64, i int32) {
	n, links := len(sum), l.linksOf(i)
	if n == 3 { // the usual case, in one pass
		b := (*[3]float64)(l.b[3*int(i):])
		s0, s1, s2 := b[0], b[1], b[2]
		for _, e := range links {
			w, x := float64(e.weight), (*[3]float64)(l.x[3*int(e.to):])
			s0, s1, s2 = s0+w*x[0], s1+w*x[1], s2+w*x[2]
		}
		sum[0], sum[1], sum[2] = s0, s1, s2
		return
	}
	for k := range sum {
		s := l.b[n*int(i)+k]
		for _, e := range links {
			s += float64(e.weight) * l.x[n*int(e.to)+k]
		}
		sum[k] = s
	}
}
