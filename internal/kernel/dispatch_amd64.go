//go:build !purego

package kernel

import (
	"cmp"

	"golang.org/x/sys/cpu"
)

var (
	vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	// wide is for the flow alone. The other kernels wait on memory, or work on blocks eight wide.
	wide = cpu.X86.HasAVX512F
)

// Contact runs [contact].
func Contact(dst, here, below Span, n int) {
	if !vectorised {
		contact(dst, here, below, n)
		return
	}
	contactAVX2(n, dst.address(2, n, 0), here.address(3, n, 1), below.address(3, n, 0), shared(here.Pitch, below.Pitch, dst.Pitch))
}

// Advance runs [advance].
func Advance(f *Flow, r FlowRows) {
	if !vectorised {
		advance(f, r)
		return
	}
	// The cases of the assembly's two choices.
	const inverseWeights, powerWeights, noWeights = 0, 1, 2
	e := &f.Energy
	energy, smoothing2, edges := powerWeights, square(e.Smoothing), f.Work
	switch {
	case e.Exponent == 0:
		energy, edges = noWeights, r.Terms
	case e.Exponent == -1 && e.Delta < 1e-12:
		// So small a Delta matters only where J is zero, so it can go under the root.
		energy, smoothing2 = inverseWeights, smoothing2+square(e.Delta)
	}
	pulled, pull := 0, r.Terms
	if f.Pulled {
		pulled, pull = 1, r.Terms+2*f.Pitch
	}
	f.checkRows(min(r.Above, r.Here, r.Below, r.Terms, r.North, edges), max(r.Above, r.Here, r.Below, pull, r.North, edges))
	run, pix := advanceAVX2, f.Pix
	if wide {
		run = advanceAVX512
	}
	run(f.N, &pix[r.Above], &pix[r.Here], &pix[r.Below], &pix[r.Terms], &pix[pull], &pix[edges], &pix[r.North], cmp.Or(r.Soon, &pix[r.Here]),
		f.Pitch, energy, pulled, smoothing2, e.Delta, e.Scale, e.Exponent, f.Blend.Own, f.Blend.Inertia)
}

// Unpack runs [unpack] on any number of pixels.
func Unpack(r, g, b []float32, src []uint8) {
	n := 0
	if vectorised && len(r) >= Lanes {
		n = len(r) &^ (Lanes - 1)
		_ = src[3*n-1]
		unpackAVX2(n, &r[0], address(g, n), address(b, n), &src[0])
	}
	unpack(r[n:], g[n:], b[n:], src[3*n:])
}

// Pack runs [pack] on any number of pixels.
func Pack(dst []uint8, r, g, b []float32) {
	n := 0
	if vectorised && len(r) >= Lanes {
		n = len(r) &^ (Lanes - 1)
		_ = dst[3*n-1]
		packAVX2(n, &dst[0], &r[0], address(g, n), address(b, n))
	}
	pack(dst[3*n:], r[n:], g[n:], b[n:])
}

// Opponent runs [opponent].
func Opponent(row Span, n int) {
	if !vectorised {
		opponent(row, n)
		return
	}
	opponentAVX2(n, row.address(3, n, 0), row.Pitch)
}

// Normalise runs [normalise].
func Normalise(dst, src Span, n int, lift Lift) {
	if !vectorised {
		normalise(dst, src, n, lift)
		return
	}
	normaliseAVX2(n, dst.address(3, n, 0), src.address(3, n, 0), dst.Pitch, src.Pitch, lift.Floor, lift.Pedestal)
}

// Rescale runs [rescale].
func Rescale(row, direction Span, n int) {
	if !vectorised {
		rescale(row, direction, n)
		return
	}
	rescaleAVX2(n, row.address(3, n, 0), direction.address(3, n, 0), row.Pitch, direction.Pitch)
}

// Isolation runs [isolation].
func Isolation(dst []float32, above, here, below Span, roughness float32) {
	if !vectorised {
		isolation(dst, above, here, below, roughness)
		return
	}
	n := len(dst)
	isolationAVX2(n, address(dst, n), above.address(3, n, 1), here.address(3, n, 1), below.address(3, n, 1),
		shared(here.Pitch, above.Pitch, below.Pitch), roughness)
}

// Surprise runs [surprise].
func Surprise(r *SurpriseRows, n int, perIntensity, nearestShare float32) {
	if !vectorised {
		surprise(r, n, perIntensity, nearestShare)
		return
	}
	d, f := &r.Directions, &r.Facts
	surpriseAVX2(n, r.Result.address(3, n, 0), d[0].address(3, n, 1), d[1].address(3, n, 1), d[2].address(3, n, 1),
		f[0].address(2, n, 1), f[1].address(2, n, 1), f[2].address(2, n, 1),
		shared(r.Result.Pitch, d[0].Pitch, d[1].Pitch, d[2].Pitch, f[0].Pitch, f[1].Pitch, f[2].Pitch), perIntensity, nearestShare)
}

// Halve runs [halve].
func Halve(dst, upper, lower []float32) {
	if !vectorised {
		halve(dst, upper, lower)
		return
	}
	n := len(dst)
	halveAVX2(n, address(dst, n), address(upper, 2*n), address(lower, 2*n))
}

// AddDoubled runs [addDoubled]. The coarse rows need a margin of Lanes on the right.
func AddDoubled(dst []float32, near, far Span) {
	if !vectorised {
		addDoubled(dst, near, far)
		return
	}
	n := len(dst)
	_, _ = near.Channel(0, -1, n/2+4), far.Channel(0, -1, n/2+4)
	addDoubledAVX2(n, address(dst, n), &near.Pix[near.At], &far.Pix[far.At])
}

// Forward runs [forward] on one block or more.
func Forward(blocks []Block, c int, src []float32, stride, step int) {
	if !vectorised {
		forward(blocks, c, src, stride, step)
		return
	}
	forwardAVX2(len(blocks), &blocks[0][c][0], squares(src, len(blocks), stride, step), stride, step)
}

// Inverse runs [inverse] on one block or more, and may overwrite their channel c.
func Inverse(dst []float32, stride, step int, blocks []Block, c int, share float32) {
	if !vectorised {
		inverse(dst, stride, step, blocks, c, share)
		return
	}
	inverseAVX2(len(blocks), squares(dst, len(blocks), stride, step), &blocks[0][c][0], stride, step, share)
}

// Shrink runs [shrink] on one block or more.
func Shrink(blocks []Block, trust []float32, spectrum *Spectrum, s Shrinkage) {
	if !vectorised {
		shrink(blocks, trust, spectrum, s)
		return
	}
	shrinkAVX2(len(blocks), &blocks[0][0][0], &trust[:len(blocks)][0], &spectrum.Intensity[0],
		s.Own, s.Nearby, s.ChromaOwn, s.ChromaNearby, s.Shared, s.Ridge)
}

// Wiener runs [wiener] on one block or more.
func Wiener(blocks []Block, trust []float32, spectrum *Spectrum) {
	if !vectorised {
		wiener(blocks, trust, spectrum)
		return
	}
	wienerAVX2(len(blocks), &blocks[0][0][0], &trust[:len(blocks)][0], &spectrum.Intensity[0])
}

// AverageAlike runs [averageAlike].
func AverageAlike(dst []float32, pilot, noisy Span, a *Alike) {
	if !vectorised {
		averageAlike(dst, pilot, noisy, a)
		return
	}
	n := len(dst)
	averageAlikeAVX2(n, address(dst, n), pilot.above(n, PatchReach), noisy.above(n, PatchReach-1), &a.Noise[0],
		pilot.Pitch, noisy.Pitch, a.Precision, a.Fresh)
}

// Steer runs [steer].
func Steer(r *SteeringRows, n int, s *Steering) {
	if !vectorised {
		steer(r, n, s)
		return
	}
	pitch := shared(r.Metric.Pitch, r.Pull.Pitch, r.Input.Pitch, r.Above.Pitch, r.Here.Pitch, r.Below.Pitch, r.Direction.Pitch, r.DirectionBelow.Pitch)
	steerAVX2(n, r.Metric.address(2, n, 0), r.Pull.address(3, n, 0), r.Input.address(3, n, 0),
		r.Above.address(3, n, 0), r.Here.address(3, n, 1), r.Below.address(3, n, 0),
		r.Direction.address(3, n, 1), r.DirectionBelow.address(3, n, 0), &s.Noise[0], pitch,
		s.Pedestal, s.IntensityEdge, s.ChromaEdge, s.Detail, s.Faith, s.Stiffness)
}

// Tint runs [tint].
func Tint(row, direction Span, n int, pedestal float32) {
	if !vectorised {
		tint(row, direction, n, pedestal)
		return
	}
	tintAVX2(n, row.address(3, n, 0), direction.address(3, n, 0), row.Pitch, direction.Pitch, pedestal)
}

// Recombine runs [recombine].
func Recombine(dst, clean Span, intensity []float32, g Gamut) {
	if !vectorised {
		recombine(dst, clean, intensity, g)
		return
	}
	n := len(intensity)
	recombineAVX2(n, dst.address(3, n, 0), clean.address(3, n, 0), address(intensity, n), dst.Pitch, clean.Pitch,
		g.Low, g.High, g.Bias, g.Reach, g.Settled)
}

// NestedSum runs [nestedSum].
func NestedSum(value *[3]float64, rows *[16]*[12]float64, n *Nesting) {
	if !vectorised {
		nestedSum(value, rows, n)
		return
	}
	nestedSumAVX2(value, rows, &n.Rows[0])
}
