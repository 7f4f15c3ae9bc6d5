package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// bothWays runs a test on the assembly, if there is any, and on the twins.
func bothWays(t *testing.T, test func(t *testing.T, random *rand.Rand)) {
	t.Run("as built", func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	defer Portable()()
	t.Run("twins", func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
}

// jpegBasis is the weight of a frequency at a sample, as T.81 defines the transform.
func jpegBasis(frequency uint8, sample int) float64 {
	along := func(f uint8, x int) float64 {
		if f == 0 {
			return math.Sqrt2 / 4
		}
		return math.Cos(float64(2*x+1)*float64(f)*math.Pi/16) / 2
	}
	return along(frequency%8, sample%8) * along(frequency/8, sample/8)
}

func TestJPEGTransformsMatchTheirDefinition(t *testing.T) {
	const stride, rounding = BlockBatchWidth + 8, 0.375
	bothWays(t, func(t *testing.T, random *rand.Rand) {
		for coarsest := 1; coarsest < 256; coarsest *= 3 {
			var steps [64]uint16
			for k := range steps {
				steps[k] = uint16(1 + random.IntN(coarsest))
			}
			samples, back := make([]float32, 8*stride), make([]uint8, 8*stride)
			for i := range samples {
				samples[i] = float32(random.IntN(256) - 128)
				if i%stride < 8 {
					samples[i] = -140 // too dark to code with a step of 1
				}
			}
			var blocks BlockBatch
			var nonzero Nonzero
			q := NewQuantiser(&steps, rounding)
			ForwardDCT(&blocks, &nonzero, samples, stride, q)
			InverseDCT(back, stride, &blocks, q)
			for b := range Lanes {
				at := func(i int) int { return i/8*stride + 8*b + i%8 }
				for k, frequency := range Zigzag {
					exact := 0.0
					for i := range 64 {
						exact += float64(samples[at(i)]) * jpegBasis(frequency, i) / float64(steps[k])
					}
					// The middle of the values that round to each integer.
					size := math.Abs(exact) + float64(min(k, 1))*(rounding-0.5)
					want := math.Copysign(min(size, LargestCoefficient), exact)
					got := blocks[frequency][b]
					if math.Abs(float64(got)-want) > 0.501 || (got != 0) != (nonzero.Of(b)>>k&1 == 1) {
						t.Fatalf("coefficient %d of block %d is %d, want %g; the mask is %x",
							k, b, got, exact, nonzero.Of(b))
					}
				}
				for i := range 64 {
					want := 128.0
					for k, frequency := range Zigzag {
						want += float64(blocks[frequency][b]) * float64(steps[k]) * jpegBasis(frequency, i)
					}
					if got := back[at(i)]; math.Abs(float64(got)-min(max(want, 0), 255)) > 0.501 {
						t.Fatalf("sample %d of block %d is %d, want %g", i, b, got, want)
					}
				}
			}
		}
	})
}

func randomBytes(random *rand.Rand, n int) []uint8 {
	bytes := make([]uint8, n)
	for i := range bytes {
		bytes[i] = uint8(min(max(random.IntN(300)-22, 0), 255))
	}
	return bytes
}

func wantNear[T uint8 | float32](t *testing.T, what string, x int, got T, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)-want) <= tolerance) {
		t.Fatalf("%s at %d is %v, want %g", what, x, got, want)
	}
}

// The rows here end in part of a vector.
func TestYCbCrMatchesItsDefinition(t *testing.T) {
	const n = 203
	matrix := [3][3]float64{{0.299, 0.587, 0.114}, {-0.168736, -0.331264, 0.5}, {0.5, -0.418688, -0.081312}}
	channel := func(c int, rgb []uint8) float64 {
		return matrix[c][0]*float64(rgb[0]) + matrix[c][1]*float64(rgb[1]) + matrix[c][2]*float64(rgb[2])
	}
	bothWays(t, func(t *testing.T, random *rand.Rand) {
		upper, lower := randomBytes(random, 6*n), randomBytes(random, 6*n)
		y, cb, cr := make([]float32, n), make([]float32, n), make([]float32, n)
		ToYCbCr(y, cb, cr, upper)
		for x := range n {
			for c, got := range []float32{y[x] + 128, cb[x], cr[x]} {
				wantNear(t, "a channel", x, got, channel(c, upper[3*x:]), 1e-3)
			}
		}
		HalveChroma(cb, cr, upper, lower)
		for x := range n {
			for i, got := range []float32{cb[x], cr[x]} {
				sum := channel(i+1, upper[6*x:]) + channel(i+1, upper[6*x+3:]) +
					channel(i+1, lower[6*x:]) + channel(i+1, lower[6*x+3:])
				wantNear(t, "halved chroma", x, got, sum/4, 1e-3)
			}
		}
		for step, l := range map[int]Levels{3: {16, 255.0 / 219, 255.0 / 224}, 4: {0, 1, 1}} {
			rgb := make([]uint8, step*n)
			FromYCbCr(rgb, step, upper[:n], upper[n:], lower, l)
			for x := range n {
				luma := float64((float32(upper[x]) - l.Black) * l.LumaGain)
				blue := (float64(upper[n+x]) - 128) * float64(l.ChromaGain)
				red := (float64(lower[x]) - 128) * float64(l.ChromaGain)
				for c, want := range []float64{
					luma + 1.402*red, luma - 0.344136*blue - 0.714136*red, luma + 1.772*blue,
				} {
					wantNear(t, "RGB", x, rgb[step*x+c], min(max(want, 0), 255), 0.501)
				}
			}
		}
	})
}

func TestPixelsBetweenSamplesRoundTiesInTurn(t *testing.T) {
	const n = 203
	bothWays(t, func(t *testing.T, random *rand.Rand) {
		for _, down := range []float64{0, 0.25, 0.75, 1} {
			above, below, dst := randomBytes(random, n+1), randomBytes(random, n+1), make([]uint8, 2*n)
			BetweenSamples(dst, above, below, uint32(256*down))
			sample := func(i int) float64 { return (1-down)*float64(above[i]) + down*float64(below[i]) }
			for i := range n {
				wantNear(t, "the first pixel", i, dst[2*i], math.Ceil(0.75*sample(i)+0.25*sample(i+1)-0.5), 0)
				wantNear(t, "the second pixel", i, dst[2*i+1], math.Floor(0.25*sample(i)+0.75*sample(i+1)+0.5), 0)
			}
		}
	})
}

func TestSharpenSpreadsAnImpulse(t *testing.T) {
	const pitch = 3 * Lanes
	bothWays(t, func(t *testing.T, _ *rand.Rand) {
		rows, dst := Span{make([]float32, 5*pitch), pitch + 1, pitch}, make([]float32, 2*Lanes)
		rows.Channel(1, Lanes, 1)[0] = 1
		for y, down := range []float64{-0.5, 2, -0.5} {
			Sharpen(dst, rows.From(y), 0.25, 0.5)
			for x, got := range dst {
				across := map[int]float64{Lanes - 1: -0.25, Lanes: 1.5, Lanes + 1: -0.25}[x]
				wantNear(t, "the response", x, got, down*across, 0)
			}
		}
	})
}
