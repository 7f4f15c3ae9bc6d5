package field

import (
	"math"
	"math/cmplx"
	"slices"
)

// fringes lets a flow of angles on a grid follow fringes, however dense they are.
//
// Each link turns the value at its far end back by the phase that the local fringe
// frequency predicts. The Laplacian is then a connection Laplacian, and its heat flow is
// a band-pass filter centred on that frequency, as Goldstein and Werner's filter is.
type fringes struct {
	transport []complex64 // each link's turn, of unit length
	flow      *linearFlow // the flow, in the complex plane
	stale     bool        // the rates or the transport have changed since it was set
	window    *linearFlow // the plain flow with every link open, which averages the frequency
	parts     [2]plane    // scratch for the real and imaginary parts of a field
	frequency [][2]plane  // for each axis, the local mean of each node's conjugate times the next node
}

// frequencyWindow is the length of the two cycles that average the frequency. They make a
// Gaussian with a deviation of five nodes, which is about as wide as a Goldstein filter's window.
const frequencyWindow = 8

func phasorAt(u []float64, i int) complex128 {
	parts := (*[2]float64)(u[2*i:])
	return complex(parts[0], parts[1])
}

func squaredAbs(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// mayHaveFringes reports whether the values are angles on a grid.
func (f *flow) mayHaveFringes() bool { return f.spherical && f.dim == 2 && len(f.strides) > 0 }

// findFringes makes the flow follow u's fringes, and measures the noise again along them.
//
// Correlated noise pulls the frequency towards its own, so the estimate is repeated on a
// filtered copy, here and in findEdges. That is a mean shift, towards the local spectrum's peak.
func (d *denoiser) findFringes(u []float64) {
	g := d.graph
	d.fringes = &fringes{
		transport: make([]complex64, len(g.to)),
		flow:      newLinearFlow(d.workers, g),
		window:    newLinearFlow(d.workers, g),
		parts:     [2]plane{g.newPlane(), g.newPlane()},
	}
	d.fringes.flow.imaginary = g.newMatrix()
	d.fringes.window.setRates(d.flow)
	for range g.strides {
		d.fringes.frequency = append(d.fringes.frequency, [2]plane{g.newPlane(), g.newPlane()})
	}
	d.followFringes(u, frequencyWindow)
	filtered := slices.Clone(u)
	d.advanceFringes(filtered, 5)
	d.followFringes(filtered, frequencyWindow)

	_, least := d.noiseBounds(u)
	for number, variance := range least {
		if variance <= d.faintest[number] {
			d.variance[number] = 0
		} else if variance < d.variance[number] {
			d.variance[number] = variance
		}
	}
	d.noise = d.mean(d.noiseAt)
	d.measureCorrelatedNoise(u)
}

// followFringes estimates the local frequency of u over the open links, and sets the
// transport from it. The estimate is the phase of the autocorrelation at a lag of one
// node (the pulse-pair estimator), in a window of two cycles of so many steps.
func (f *flow) followFringes(u []float64, window int) {
	frequency := f.fringes.frequency
	for _, parts := range frequency {
		clear(parts[0].at)
		clear(parts[1].at)
	}
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			here := cmplx.Conj(phasorAt(u, i))
			for l := f.start[i]; l < f.start[i+1]; l++ {
				if axis, forwards := f.axisOf(l); forwards {
					product, parts := here*phasorAt(u, int(f.to[l])), &frequency[axis]
					parts[0].at[i], parts[1].at[i] = f.rate[l]*float32(real(product)), f.rate[l]*float32(imag(product))
				}
			}
		}
	})
	for _, parts := range frequency {
		f.fringes.window.advance(window, parts[:]...)
		f.fringes.window.advance(window, parts[:]...)
		f.share(f.moving, func(from, to int) { normalise(parts[0].at[from:to], parts[1].at[from:to]) })
	}
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			for l := f.start[i]; l < f.start[i+1]; l++ {
				switch axis, forwards := f.axisOf(l); {
				case forwards:
					f.fringes.transport[l] = complex(frequency[axis][0].at[i], -frequency[axis][1].at[i])
				case axis < len(frequency):
					f.fringes.transport[l] = complex(frequency[axis][0].at[f.to[l]], frequency[axis][1].at[f.to[l]])
				default:
					f.fringes.transport[l] = complex64(cmplx.Conj(f.fringes.turn(f.strides, i, int(f.to[l]))))
				}
			}
		}
	})
	f.fringes.stale = true
}

// normalise gives complex numbers unit length. Zero becomes 1.
func normalise(re, im []float32) {
	for i := range re {
		x, y := float64(re[i]), float64(im[i])
		if x == 0 && y == 0 {
			x = 1
		}
		scale := 1 / math.Sqrt(x*x+y*y)
		re[i], im[i] = float32(x*scale), float32(y*scale)
	}
}

// turn returns the change of phase from one node to another nearby, by the frequency at the first.
func (f *fringes) turn(strides []int, from, to int) complex128 {
	turn, at := complex(1, 0), from
	for axis, stride := range strides {
		parts := &f.frequency[axis]
		step := complex(float64(parts[0].at[at]), float64(parts[1].at[at]))
		cells := to/stride - from/stride
		if cells < 0 {
			step, cells = cmplx.Conj(step), -cells
		}
		for range cells {
			turn *= step
		}
		from, to = from%stride, to%stride
	}
	return turn
}

// squaredFrequency returns the square of the greatest step in phase from a node along an axis.
func (f *fringes) squaredFrequency(i int) (greatest float64) {
	for _, parts := range f.frequency {
		greatest = max(greatest, square(math.Atan2(float64(parts[1].at[i]), float64(parts[0].at[i]))))
	}
	return greatest
}

// advanceFringes is advance along the fringes. It leaves the projection to its caller.
func (f *flow) advanceFringes(u []float64, steps int) {
	flow, re, im := f.fringes.flow, f.fringes.parts[0], f.fringes.parts[1]
	if f.fringes.stale {
		f.setFringeRates()
	}
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			re.at[i], im.at[i] = float32(u[2*i]), float32(u[2*i+1])
		}
	})
	flow.advance(steps, re, im)
	f.share(f.moving, func(from, to int) {
		for i := from; i < to; i++ {
			u[2*i], u[2*i+1] = float64(re.at[i]), float64(im.at[i])
		}
	})
}

func (f *flow) setFringeRates() {
	flow := f.fringes.flow
	f.share(f.moving, func(from, to int) {
		rates, transport := f.rate[f.start[from]:f.start[to]], f.fringes.transport[f.start[from]:]
		entries := slices.Grow(make([]float32, 0, 2048), len(rates))[:len(rates)]
		flow.setMainDiagonal(f, from, to)
		for l, rate := range rates {
			entries[l] = rate * real(transport[l])
		}
		flow.step.setRows(from, to, entries)
		for l, rate := range rates {
			entries[l] = rate * imag(transport[l])
		}
		flow.imaginary.setRows(from, to, entries)
	})
	f.fringes.stale = false
}

// extendFringes carries the fringes a little way into the holes, where they may be too dense for
// a harmonic map. It returns the states with those nodes known.
func (f *flow) extendFringes(h *holes, u []float64, states []state) []state {
	const deepest = 2
	states = slices.Clone(states)
	for _, i := range h.nodes {
		source := int(h.source[i])
		if h.depth[i] <= deepest && len(f.neighbours(source)) > 0 {
			z := phasorAt(u, source) * f.fringes.turn(f.strides, source, int(i))
			z /= complex(cmplx.Abs(z), 0)
			u[2*i], u[2*i+1], states[i] = real(z), imag(z), known
		}
	}
	return states
}
