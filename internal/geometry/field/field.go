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
	"chromadenoise/internal/memory"
)

// Options say what a field is and how to smooth it. Only Kind is required.
type Options struct {
	Kind     Kind
	Symmetry Symmetry   // of rotations
	Mesh     *mesh.Mesh // whose vertices the values belong to; nil for a grid
	Spacing  []float64  // the size of a grid's cells along each axis; nil for 1
	Mask     *Mask      // the nodes to smooth; nil for all
	// FWHM is the full width at half maximum of a Gaussian, in the unit of the mesh or
	// of Spacing. If it is 0, the noise is measured and removed, and edges are kept.
	FWHM       float64
	Strength   *float64           // multiplies the measured noise; nil for 1
	KeepSpikes bool               // replace no outlier
	Memory     memory.Budget      // for Read
	Threads    int                // 0 for all cores
	Progress   func(done float64) // told the share of the work that is done; may be nil
}

// Read reads a .npy file that suits the options. It judges that, and the memory
// that the values and Smooth will take, from the header.
func (o Options) Read(ctx context.Context, r io.Reader) (*npyfile.Array, error) {
	array, err := npyfile.Read(ctx, r, func(header *npyfile.Array) error {
		grid, err := o.grid(header)
		if err != nil {
			return err
		}
		return o.Memory.Check(int64(grid.Len()) * o.bytesPerNode(len(grid)))
	})
	if errors.Is(err, npyfile.ErrType) {
		err = fmt.Errorf("%w; %s", err, o.expected())
	}
	return array, err
}

// bytesPerNode is the peak memory of Smooth, fitted to measurements.
func (o Options) bytesPerNode(axes int) int64 {
	bytes := 120 + 24*o.Kind.axes().Len() + 64*o.Kind.space("").dim + 80*axes
	if o.Mesh != nil {
		bytes += 1200
	} else if o.Kind == Angle && o.FWHM == 0 { // for following fringes
		bytes += 70 * axes
	}
	return int64(bytes)
}

// Smooth returns a smoothed copy of a field, with its missing values filled.
func Smooth(ctx context.Context, in *npyfile.Array, o Options) (*Result, error) {
	grid, err := o.grid(in)
	if err != nil {
		return nil, err
	}
	if err := o.Mask.check(grid); err != nil {
		return nil, err
	}
	j := &job{Result: Result{Nodes: grid.Len(), Grid: grid, Noise: math.NaN(), options: o, input: in}}
	j.workers = workers{ctx, o.Threads, j.stepped}
	j.embedding = embed(j.workers, in, o)
	if err := j.link(); err != nil {
		return nil, err
	}
	if j.inDegrees(j.graph) {
		j.readAsDegrees()
	}
	j.Warnings = append(j.warnings(), conventionWarnings(j.graph, j.embedding)...)
	first, firstStates := slices.Clone(j.u), slices.Clone(j.states)
	if o.FWHM > 0 {
		err = j.blur()
	} else {
		j.denoise()
	}
	if err != nil {
		return nil, err
	}
	j.store(first, firstStates)
	j.count(firstStates)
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

func (j *job) stepped(steps int) {
	j.done += steps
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
		return errors.New("there is nothing to smooth: every value is missing, zero or masked")
	}
	if j.options.Mesh == nil {
		j.domain = onGrid(j.Grid, j.options.Spacing)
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
	spikes := j.removeSpikes(d)
	many := float64(spikes) > manySpikes*float64(j.Nodes)
	if many {
		d = j.measure(g)
	} else if spikes > 0 { // they hardly change the estimate, and only need harmless values
		j.holes = findHoles(g, j.space, j.u, j.states)
		j.holes.copySources(j.space, j.u)
	}
	j.Noise = j.size(math.Sqrt(d.noise))
	if j.options.Strength != nil {
		d.scaleNoise(*j.options.Strength)
	}
	j.steps = j.holes.fillSteps(j.space)
	if d.foundNoise() {
		j.steps += denoiseSteps()
		d.findEdges(j.u)
		d.shrink(j.u)
		d.averageIsolated(j.u, j.states)
		if many {
			d.markSpikes(j.u, j.states, 1.5) // lower ones, now that the noise is gone
		}
	}
	if len(j.holes.nodes) > 0 {
		j.fillHoles(g, d)
	}
}

// removeSpikes makes the spikes missing, and counts them.
func (j *job) removeSpikes(d *denoiser) int {
	const few = 8
	if j.options.KeepSpikes {
		return 0
	}
	marked := slices.Clone(j.states)
	spikes := d.markSpikes(j.u, marked, 3.5)
	if spikes <= few && !d.foundNoise() { // in a clean field, a few lone values are more likely meant
		return 0
	}
	j.states = marked
	return spikes
}

func (j *job) fillHoles(g *graph, d *denoiser) {
	slopes := d.withoutFringes().slopes(j.u)
	j.holes = findHoles(g, j.space, j.u, j.states) // the sources are surer without the noise
	rest := j.holes
	if d.fringes != nil {
		rest = findHoles(g, j.space, j.u, d.extendFringes(j.holes, j.u, j.states))
	}
	rest.fill(j.workers, g, j.space, j.u, func(i int) float64 {
		source := int(j.holes.source[i])
		patch := d.patches.of[source]
		switch {
		case patch < 0:
			return math.Inf(1)
		case d.fringes != nil: // differences through the circle understate dense fringes
			return max(slopes[patch], d.fringes.squaredFrequency(source)) + d.variance[patch]
		}
		return slopes[patch] + d.variance[patch]
	})
}
