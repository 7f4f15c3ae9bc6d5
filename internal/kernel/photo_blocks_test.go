package kernel

import (
	"math"
	"math/rand/v2"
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
