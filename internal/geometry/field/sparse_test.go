package field

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestPlanesFlowAsFieldsDo(t *testing.T) {
	holed := func(shape ...int) *graph {
		g := onGrid(shape, []float64{1, 2, 0.5}).graph
		states := make([]state, g.nodes())
		for i := 1; i < len(states); i += 7 {
			states[i] = missing
		}
		return findHoles(g, realLine, whiteNoise(len(states)), states).bridged(g)
	}
	ball, err := onMesh(sphere(30), func(int, int) bool { return false })
	if err != nil {
		t.Fatal(err)
	}
	for k, g := range []*graph{holed(45, 51), holed(9, 11, 13), holed(40, 1, 2), ball.graph} {
		w := workers{t.Context(), 2, func(int) {}}
		f, linear := newFlow(w, g, realLine, g.linked(nil)), newLinearFlow(w, g)
		f.conduct(func(i int, shares []float32) { fillWith(shares, float32(i%5)/4) })
		linear.setRates(f)
		u, p := whiteNoise(g.nodes()), g.newPlane()
		for i, v := range u {
			p.at[i] = float32(v)
		}
		f.advance(u, 7)
		linear.advance(7, p)
		for i := range f.moving.all {
			if !(math.Abs(float64(p.at[i])-u[i]) < 1e-4) {
				t.Fatalf("graph %d: node %d has %g, want %g", k, i, p.at[i], u[i])
			}
		}
	}
}

func TestMedianIsTheMiddleOfTheSortedValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, math.Inf(1), math.Inf(-1)}))
		x := rapid.SliceOfN(value, 1, 60).Draw(t, "x")
		want := slices.Sorted(slices.Values(x))[(len(x)-1)/2]
		if got := median(append(x, math.NaN())); got != want {
			t.Fatalf("got %g, want %g", got, want)
		}
	})
}
