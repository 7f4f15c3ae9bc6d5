package sphere

import (
	"math"
	"testing"
)

func TestProjectFindsTheClosestPoint(t *testing.T) {
	for v, want := range map[Vector]Vector{{3, 0, -4}: {0.6, 0, -0.8}, {0, 1e-9, 0}: {0, 1, 0}, {}: {}} {
		if got := Project(v); got != want {
			t.Errorf("Project(%v) = %v, want %v", v, got, want)
		}
	}
}

func TestAngleIsAccurateAtEverySize(t *testing.T) {
	for v, want := range map[Vector]float64{{0, 0, 7}: math.Pi / 2, {-1, 0, 0}: math.Pi,
		{1, 1e-9, 0}: 1e-9, {5, 0, 0}: 0, {}: 0} {
		if got := Angle(Vector{2, 0, 0}, v); math.Abs(got-want) > 1e-6*want {
			t.Errorf("to %v: %v, want %v", v, got, want)
		}
	}
}

func TestFieldStoresPointsOfTheSphere(t *testing.T) {
	f := NewField(3, 2)
	f.Set(2, 1, Vector{0, 30, 40})
	width, height := f.Size()
	if width != 3 || height != 2 || f.At(2, 1) != (Vector{0, 0.6, 0.8}) || f.At(1, 1) != (Vector{}) {
		t.Errorf("%d×%d, with %v beside %v", width, height, f.At(2, 1), f.At(1, 1))
	}
}
