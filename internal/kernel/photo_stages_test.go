package kernel

import (
	"fmt"
	"testing"
)

// factors returns n numbers near 1, such as noise gains.
func (b *bench) factors(n int) []float32 { return b.fill(make([]float32, n), 0.5, 2) }

func (b *bench) gamut() *Gamut {
	g := &Gamut{Weights: [3]float32{0.3, 0.6, 0.1}, High: 255, IntensityShare: 0.5}
	b.fill(g.Falloff[:], 0.01, 0.05)
	for c := range g.ToRGB {
		b.fill(g.ToRGB[c][:], -0.5, 0.5)
	}
	return g
}

func TestDenoisingKernelsMatchTheirTwins(t *testing.T) {
	for name, run := range map[string]func(b *bench){
		"open edges": func(b *bench) { OpenEdges(b.row(0), b.directions(1), b.directions(2), b.n) },
		"opponent":   func(b *bench) { Opponent(b.row(0), b.n) },
		"normalise":  func(b *bench) { Normalise(b.row(0), b.row(1), b.n, Lift{Pedestal: 50}) },
		"rescale":    func(b *bench) { Rescale(b.row(0), b.directions(1), b.n) },
		"to chroma":  func(b *bench) { ToChroma(b.row(0), b.directions(1), b.n, 600) },
		"halve":      func(b *bench) { Halve(b.pix[:b.n], b.pix[100:], b.pix[300:]) },
		"doubled":    func(b *bench) { AddDoubled(b.pix[:b.n], b.row(1), b.row(2)) },
		"blur":       func(b *bench) { Blur(b.pix[:b.n], b.row(1), b.row(2), b.row(3)) },
		"subtract":   func(b *bench) { SubtractFrom(b.pix[:b.n], b.pix[100:]) },
		"non-local means": func(b *bench) {
			pilot, noisy := Span{b.pix, b.row(2).At, benchPitch}, Span{b.pix, b.row(6).At, 2 * benchPitch}
			weights := PatchWeights{Noise: Curve(b.factors(8)), Precision: 2e-5, NoisyShare: 0.4}
			for y := range weights.Window {
				b.fill(weights.Window[y][:], 0.1, 1)
			}
			NonLocalMeans(b.pix[:b.n], b.factors(b.n), pilot, noisy, &weights)
		},
		"bytes": func(b *bench) {
			bytes := make([]uint8, 3*(b.n+3))
			red, green, blue := b.row(0).triple(0, b.n+3)
			Pack(bytes, red, green, blue)
			for i, v := range bytes {
				b.pix[1000+i] = float32(v)
			}
			Unpack(red, green, blue, bytes)
		},
		"transform": func(b *bench) { Transform(b.row(0), b.n, &b.gamut().ToRGB) },
		"recombine": func(b *bench) {
			Recombine(b.row(0), b.row(1), b.row(2).Channel(0, 0, b.n), b.factors(b.n), b.gamut())
		},
		"recombine with a bias": func(b *bench) {
			gamut := b.gamut()
			gamut.Bias = [3]float32{15, 5, 20}
			Recombine(b.row(0), b.row(1), b.row(2).Channel(0, 0, b.n), b.factors(b.n), gamut)
		},
		"forward": func(b *bench) {
			blocks := make([]Block, 3)
			Forward(blocks, 1, b.pix[7:], benchPitch, 8)
			for i := range blocks {
				copy(b.pix[64*i:], blocks[i][1][:])
			}
		},
		"correction": func(b *bench) {
			rows := CorrectionRows{
				Clean: b.row(0), Change: b.row(1),
				Above: b.row(2), Here: b.row(3), Below: b.row(4),
				Denoised: Span{b.pix, b.row(5).At, 2 * benchPitch},
			}
			Correction(&rows, b.factors(b.n), 5e-5)
		},
	} {
		t.Run(name, func(t *testing.T) { agree(t, Lanes, 2e-4, run) })
	}
}

func TestFlowTermsMatchTheirTwin(t *testing.T) {
	agree(t, FlowLanes, 1.5e-3, func(b *bench) {
		rows := TermRows{
			Metric: b.row(0), Pull: b.row(0).From(2),
			Input: b.row(1), InverseGain: b.shares(7),
			Above: b.row(2), Here: b.row(3), Below: b.row(4),
			Direction: b.directions(5), DirectionBelow: b.directions(6),
		}
		FlowTerms(&rows, b.n, &TermWeights{
			Noise: Curve(b.factors(8)), Pedestal: 600,
			IntensityEdge: 1e-4, ChromaEdge: 1e-4,
			Detail: 1e-5, DataWeight: 0.4, Stiffness: 0.01,
		})
	})
}

func TestDirectMatchesItsTwin(t *testing.T) {
	agree(t, FlowLanes, 1e-6, func(b *bench) { Direct(b.row(0), b.row(1), b.n, 50) })
}

func TestAdvanceMatchesItsTwin(t *testing.T) {
	for _, energy := range []Energy{
		{Delta: 1e-16, Scale: 1, Exponent: -1}, {Delta: 0.01, Scale: 1, Exponent: -1}, {Scale: 1},
		{Smoothing: 0.01, Scale: 0.1, Exponent: -0.5}, {Smoothing: 0.01, Scale: 0.1, Exponent: 1.5},
	} {
		for _, pulled := range []bool{false, true} {
			t.Run(fmt.Sprint(energy, pulled), func(t *testing.T) {
				// At p = 1 the weights are good to 12 bits.
				agree(t, FlowLanes, 5e-4, func(b *bench) {
					flow := Flow{
						Energy: energy, Blend: Blend{Own: 0.25, Inertia: 2}, Pulled: pulled,
						Pix: b.pix, Pitch: benchPitch, N: b.n, Work: b.shares(0).At,
					}
					Advance(&flow, FlowRows{
						Above: b.directions(1).At, Here: b.directions(2).At, Below: b.directions(3).At,
						Terms: b.shares(4).At, North: b.shares(5).At,
					})
				})
			})
		}
	}
}
