package kernel

import (
	"math"
	"testing"
)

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
