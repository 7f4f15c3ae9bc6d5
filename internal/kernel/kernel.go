// Package kernel holds the inner loops of the denoiser and of the surface solver.
// Each checks its bounds and then runs vector assembly where the processor has it,
// or else its plain Go twin, which defines the result. The assembly, for amd64 and
// arm64, is generated: the comment of ./gen says how to add a kernel.
//
// Unless a function says otherwise, n counts pixels and is a positive multiple of Lanes.
package kernel

//go:generate go run -C gen . ..

import "math"

// Lanes is the number of pixels that a vector holds.
const Lanes = 8

// RoundUp returns the first multiple of Lanes that is not below n.
func RoundUp(n int) int { return (n + Lanes - 1) &^ (Lanes - 1) }

// Span is a place in a row of planar pixels: channel c of the pixel i places to
// the right is Pix[At+c*Pitch+i]. Spans that a function reads as rows of one
// picture must share their Pitch.
type Span struct {
	Pix       []float32
	At, Pitch int
}

// Channel returns n samples of channel c, starting dx pixels to the right.
func (s Span) Channel(c, dx, n int) []float32 {
	start := s.At + c*s.Pitch + dx
	return s.Pix[start : start+n : start+n]
}

// Shift returns the span dx pixels to the right.
func (s Span) Shift(dx int) Span { return Span{s.Pix, s.At + dx, s.Pitch} }

// From returns the span whose first channel is c.
func (s Span) From(c int) Span { return s.Shift(c * s.Pitch) }

func (s Span) triple(dx, n int) (a, b, c []float32) {
	return s.Channel(0, dx, n), s.Channel(1, dx, n), s.Channel(2, dx, n)
}

// Portable turns the assembly off until restore is called, so that tests and
// benchmarks can compare it with the twins. Nothing else may run meanwhile.
func Portable() (restore func()) {
	before := vectorised
	vectorised = false
	return func() { vectorised = before }
}

// widest returns the form of a kernel that suits the processor. What is passed to it escapes to the heap.
func widest[Kernel any](usual, forWide Kernel) Kernel {
	if wide {
		return forWide
	}
	return usual
}

func sqrt(v float32) float32   { return float32(math.Sqrt(float64(v))) }
func square(v float32) float32 { return v * v }

// clamp is quicker than min and max, which must look out for NaN and −0.
func clamp(v, low, high float32) float32 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}

// unit returns the closest point of the unit sphere, or zero for zero.
func unit(x, y, z float32) (float32, float32, float32) {
	inverse := 1 / sqrt(1e-36+x*x+y*y+z*z)
	return x * inverse, y * inverse, z * inverse
}
