// Package field smooths fields whose values lie on a manifold: angles, directions,
// rotations, tensors and plain numbers, on a grid or on a mesh's vertices.
//
// Every job here is one flow, a diffusion step and then a projection: see
// flow.advance. The jobs differ in which links conduct, and for how long.
package field

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/npyfile"
)

// Options say what a field is and how to smooth it. Only Kind is required.
type Options struct {
	Kind     Kind
	Symmetry Symmetry   // of rotations
	Mesh     *mesh.Mesh // whose vertices the values belong to; nil for a grid
	// FWHM is the full width at half maximum of a Gaussian, in the mesh's unit or
	// in cells. If it is 0, the noise is measured and removed, and edges are kept.
	FWHM     float64
	Threads  int                // 0 for all cores
	Progress func(done float64) // told the share of the work that is done; may be nil
}

// Result is a smoothed field. Noise and Change are root mean square distances: in
// degrees for angles, directions and rotations, between logarithms for tensors,
// and in their own unit for reals.
type Result struct {
	Array  *npyfile.Array
	Nodes  int
	Noise  float64 // 0 for a clean field; NaN with FWHM, when it is not measured
	Change float64 // of the values that were neither filled nor spikes
	Filled int     // missing values
	Spikes int     // lone wild values, replaced like missing ones
	Masked int     // zero directions, rotations or tensors, left zero

	Warnings []string

	options    Options
	grid       npyfile.Shape
	input      []float64
	storedUnit float64 // as embedding.unit
}

// Read reads a .npy file whose shape suits the options. Before it reads the values
// it tells afford about how many bytes they and Smooth will take, and stops if that
// returns an error.
func (o Options) Read(ctx context.Context, r io.Reader, afford func(bytes int64) error) (*npyfile.Array, error) {
	array, err := npyfile.Read(ctx, r, func(header *npyfile.Array) error {
		grid, err := o.grid(header.Shape)
		if err != nil {
			return err
		}
		perNode := 120 + 24*o.Kind.axes().Len() + 64*o.Kind.space("").dim + 80*len(grid)
		if o.Mesh != nil {
			perNode += 1200
		}
		return afford(int64(grid.Len()) * int64(perNode))
	})
	if errors.Is(err, npyfile.ErrType) {
		err = fmt.Errorf("%w; %s", err, o.expected())
	}
	return array, err
}

// Smooth returns a smoothed copy of a field, with its missing values filled.
func Smooth(ctx context.Context, in *npyfile.Array, o Options) (*Result, error) {
	grid, err := o.grid(in.Shape)
	if err != nil {
		return nil, err
	}
	j := &job{Result: Result{Nodes: grid.Len(), Noise: math.NaN(), options: o, grid: grid}}
	j.workers = workers{ctx, o.Threads, j.stepped}
	j.embedding = embed(ctx, in.Values, o.Kind, o.Symmetry)
	if err := j.link(); err != nil {
		return nil, err
	}
	if j.inDegrees(j.graph) {
		j.readAsDegrees()
	}
	j.Warnings, j.input, j.storedUnit = j.warnings(), in.Values, j.unit
	first := slices.Clone(j.u)
	if o.FWHM > 0 {
		err = j.blur()
	} else {
		j.denoise()
	}
	if err != nil {
		return nil, err
	}
	j.finish(in, first)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	result := j.Result // without the job's memory
	return &result, nil
}

// A job is one call of Smooth.
type job struct {
	Result
	workers
	*embedding
	domain
	holes       *holes
	done, steps int // of flows, for progress
}

func (j *job) stepped() {
	j.done++
	if j.options.Progress != nil {
		j.options.Progress(min(1, float64(j.done)/float64(j.steps)))
	}
}

// link makes the graph of the nodes that are not masked.
func (j *job) link() (err error) {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	if !slices.Contains(j.states, known) {
		return errors.New("there is nothing to smooth: every value is missing or zero")
	}
	if j.options.Mesh == nil {
		j.domain = onGrid(j.grid, j.Nodes)
	} else {
		j.domain, err = onMesh(j.options.Mesh, j.same)
	}
	if err != nil {
		return err
	}
	if slices.Contains(j.states, masked) {
		j.graph = j.changed(func(l link) link {
			if j.states[l.a] == masked || j.states[l.b] == masked {
				return link{}
			}
			return l
		})
	}
	return nil
}

func (j *job) same(a, b int) bool {
	return j.states[a] == j.states[b] && slices.Equal(j.at(j.u, a), j.at(j.u, b))
}

// blur fills the holes, and applies the Gaussian.
func (j *job) blur() error {
	f, steps, err := gaussian(j.workers, j.domain, j.space, j.options.FWHM)
	if err != nil {
		return err
	}
	j.holes = findHoles(j.graph, j.space, j.u, j.states)
	j.steps = j.holes.fillSteps(j.space) + gaussianCycles*steps
	j.holes.fill(j.workers, j.cappedWeights(), j.space, j.u, func(int) float64 { return math.Inf(1) })
	for range gaussianCycles {
		f.advance(j.u, steps)
	}
	return nil
}

// cappedWeights returns the graph with its weights limited. Two very close vertices are
// still two measurements, and without a limit each would be averaged only with the other.
func (j *job) cappedWeights() *graph {
	const heaviest = 4 // a right angle and one of 7°
	if j.options.Mesh == nil {
		return j.graph
	}
	return j.changed(func(l link) link { return link{l.a, l.b, min(l.weight, heaviest)} })
}

// measure finds the holes, and the noise in the rest.
func (j *job) measure(g *graph) *denoiser {
	j.holes = findHoles(g, j.space, j.u, j.states)
	return newDenoiser(j.workers, j.holes.bridged(g), j.space, j.u)
}

// denoise removes spikes and noise from the known values, and fills the holes from those.
func (j *job) denoise() {
	g := j.cappedWeights()
	d := j.measure(g)
	// In a field that has no noise, a few lone values are more likely meant.
	const few = 8
	marked := slices.Clone(j.states)
	if spikes := d.markSpikes(j.u, marked, 3.5); spikes > few || spikes > 0 && d.foundNoise() {
		j.states, j.Spikes = marked, spikes
		d = j.measure(g)
	}
	j.steps = j.holes.fillSteps(j.space)
	j.Noise = 0
	if d.foundNoise() {
		j.Noise = j.size(math.Sqrt(d.mean(d.noiseAt)))
		j.steps += denoiseSteps()
		d.findEdges(j.u)
		d.shrink(j.u)
		if float64(j.Spikes) > manySpikes*float64(j.Nodes) {
			j.Spikes += d.markSpikes(j.u, j.states, 1.5) // lower ones, now that the noise is gone
		}
	}
	if len(j.holes.nodes) > 0 {
		slopes := d.slopes(j.u)
		j.holes = findHoles(g, j.space, j.u, j.states) // the sources are surer without the noise
		j.holes.fill(j.workers, g, j.space, j.u, func(i int) float64 {
			if patch := d.patches.of[i]; patch >= 0 {
				return slopes[patch] + d.variance[patch]
			}
			return math.Inf(1)
		})
	}
}

// finish stores the values, and counts what happened to them since first.
func (j *job) finish(in *npyfile.Array, first []float64) {
	j.Array = &npyfile.Array{Shape: in.Shape, Values: slices.Clone(in.Values), Single: in.Single}
	node := func(i int) int {
		if j.representative != nil {
			return int(j.representative[i])
		}
		return i
	}
	corrected := j.rescaled+j.asymmetric+j.indefinite > 0
	j.bands(j.Nodes, 4096, func(from, to int) {
		for i := from; i < to; i++ {
			n := node(i)
			// A value that did not move keeps its every bit.
			depth := j.holes.depth[n]
			if depth > 0 || depth == 0 && (corrected || !slices.Equal(j.at(j.u, n), j.at(first, n))) {
				j.store(j.value(j.Array.Values, i), j.at(j.u, n), j.stored[j.holes.source[n]])
			}
		}
	})
	var kept, unreachable int
	for i := range j.Nodes {
		switch n := node(i); {
		case j.states[n] == known:
			kept++
			j.Change += squaredDistance(j.at(j.u, n), j.at(first, n))
		case j.states[n] == masked:
			j.Masked++
		case j.holes.depth[n] > 0:
			j.Filled++
		default:
			unreachable++
		}
	}
	j.Filled, j.Change = j.Filled-j.Spikes, j.size(math.Sqrt(j.Change/float64(kept)))
	if unreachable > 0 {
		j.Warnings = append(j.Warnings,
			fmt.Sprintf("%d missing values are joined to no known one, and stay as they were", unreachable))
	}
}
