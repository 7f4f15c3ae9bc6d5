package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOverlappingBlocksAddUpToThePicture(t *testing.T) {
	const size = 32
	random, picture := rand.New(rand.NewPCG(1, 0)), make([]float32, size*size)
	for i := range picture {
		picture[i] = 255 * random.Float32()
	}
	for _, step := range []int{2, 4} {
		sum, blocks := make([]float32, size*size), make([]Block, (size-8)/step+1)
		for y := 0; y+8 <= size; y += step {
			Forward(blocks, 0, picture[y*size:], size, step)
			Inverse(sum[y*size:], size, step, blocks, 0, float32(step*step)/16)
		}
		for i, want := range picture {
			x, y := i%size, i/size
			if min(x, y) >= 8 && max(x, y) < size-8 && math.Abs(float64(sum[i]-want)) > 1e-3 {
				t.Fatalf("step %d, pixel (%d, %d): %v, want %v", step, x, y, sum[i], want)
			}
		}
	}
}

func TestCosineHasOneCoefficient(t *testing.T) {
	var picture [64]float32
	for i := range picture {
		picture[i] = float32(math.Cos(3*math.Pi*(float64(i%8)+0.5)/8) * math.Cos(math.Pi*(float64(i/8)+0.5)/8))
	}
	blocks := make([]Block, 1)
	Forward(blocks, 0, picture[:], 8, 4)
	var want [64]float32
	want[8*1+3] = 4
	for k, got := range blocks[0][0] {
		if math.Abs(float64(got-want[k])) > 1e-5 {
			t.Errorf("coefficient %d is %v, want %v", k, got, want[k])
		}
	}
}

// BenchmarkBlocks times the guide's kernels on a batch of sixteen blocks.
func BenchmarkBlocks(b *testing.B) {
	m := newBench(1, 0)
	m.onBlocks(func(few []Block, trust []Trust, spectrum *Spectrum) {
		start := slices.Repeat(few[:1], 16)
		blocks, trust := slices.Clone(start), slices.Repeat(trust[:1], 16)
		for name, run := range map[string]func(){
			"forward": func() { Forward(blocks, 0, m.pix, benchPitch, 4) },
			"inverse": func() { Inverse(m.pix[1000:], benchPitch, 4, start, 0, 0) },
			"shrink": func() {
				copy(blocks, start)
				Shrink(blocks, trust, spectrum, Shrinkage{Own: 0.12, Nearby: 0.03, ChromaOwn: 0.05, ChromaNearby: 0.01, Shared: 0.9, Ridge: 2})
			},
		} {
			b.Run(name, func(b *testing.B) {
				for b.Loop() {
					run()
				}
			})
		}
	})
}
