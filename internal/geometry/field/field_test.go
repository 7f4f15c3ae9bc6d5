package field

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
)

var kinds = []Kind{Real, Angle, Direction, Rotation, Tensor}

func smooth(t testing.TB, in *npyfile.Array, o Options) *Result {
	t.Helper()
	result, err := Smooth(t.Context(), in, o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// distances returns how far apart two fields are at each node that both have, in
// the unit of reports.
func distances(a, b *npyfile.Array, o Options) (apart []float64) {
	both := &npyfile.Array{Values: slices.Concat(a.Values, b.Values), Complex: a.Complex}
	e := embed(workers{ctx: context.Background()}, both, Options{Kind: o.Kind, Symmetry: o.Symmetry})
	for i, n := 0, len(e.states)/2; i < n; i++ {
		if e.states[i] == known && e.states[n+i] == known {
			apart = append(apart, e.size(math.Sqrt(e.squaredGap(e.u, i, n+i))))
		}
	}
	return apart
}

func mean(x []float64) float64 { return floats.Sum(x) / float64(len(x)) }

func rms(x []float64) float64 { return math.Sqrt(dot(x, x) / float64(len(x))) }

func truthOf(r synthetic.Recipe, sites synthetic.Sites) *npyfile.Array {
	r.Noise, r.Missing = 0, 0
	return r.On(sites)
}

func plot(rows, columns int, value func(y, x float64) float64) *npyfile.Array {
	a := &npyfile.Array{Shape: npyfile.Shape{rows, columns}}
	for i := range rows * columns {
		a.Values = append(a.Values, value(float64(i/columns), float64(i%columns)))
	}
	return a
}

// With -v this prints the manual's table.
func TestNoiseIsMeasuredAndRemoved(t *testing.T) {
	ball := sphere(60)
	domains := []synthetic.Sites{synthetic.Grid(128, 128), synthetic.Grid(16, 24, 24), synthetic.Vertices(ball)}
	for _, c := range []struct {
		kind     Kind
		symmetry Symmetry
		noise    float64
		most     float64 // of the mean error is left
	}{
		{Real, "", 0.3, 0.25}, {Angle, "", 0.35, 0.3}, {Angle, "", 0.9, 0.3}, {Direction, "", 0.15, 0.25},
		{Rotation, "", 0.02, 0.2}, {Rotation, Cubic, 0.02, 0.2}, {Rotation, Hexagonal, 0.05, 0.2},
		{Tensor, "", 0.2, 0.2},
	} {
		line := fmt.Sprintf("%-9s %-9s σ = %-4g", c.kind, c.symmetry, c.noise)
		for _, sites := range domains {
			o, most := Options{Kind: c.kind, Symmetry: c.symmetry}, c.most
			if len(sites.Shape) == 1 {
				o.Mesh = ball
			}
			if len(sites.Shape) != 2 {
				most *= 1.5
				if c.kind == Angle { // these have fewer nodes across, and too few for the fringes
					continue
				}
			}
			recipe := synthetic.Recipe{Kind: string(c.kind), Symmetry: string(c.symmetry),
				Cells: 8, Noise: c.noise, Seed: 7}
			noisy, truth := recipe.On(sites), truthOf(recipe, sites)
			result := smooth(t, noisy, o)
			before, after := distances(noisy, truth, o), distances(result.Array, truth, o)
			if ratio := result.Noise / rms(before); ratio < 0.85 || ratio > 1.2 || !(mean(after) < most*mean(before)) {
				t.Errorf("%v on %v: measured %.3g of %.3g, and the error went from %.3g to %.3g",
					c, sites.Shape, result.Noise, rms(before), mean(before), mean(after))
			}
			line += fmt.Sprintf("   %v: %.3g to %.3g", sites.Shape, mean(before), mean(after))
		}
		t.Log(line)
	}
}

func TestACleanFieldKeepsEveryBit(t *testing.T) {
	for _, kind := range kinds {
		clean := synthetic.Recipe{Kind: string(kind), Cells: 6, Seed: 2}.On(synthetic.Grid(96, 96))
		r := smooth(t, clean, Options{Kind: kind})
		if r.Noise != 0 || r.Change != 0 || !slices.Equal(r.Array.Values, clean.Values) {
			t.Errorf("%s: noise %g, change %g", kind, r.Noise, r.Change)
		}
	}
	labels := plot(60, 60, func(y, x float64) float64 {
		return math.Mod(7*math.Floor(y/3)+math.Pow(math.Floor(x/4), 2), 11)
	})
	if r := smooth(t, labels, Options{Kind: Real}); r.Noise != 0 {
		t.Errorf("small blocks passed for noise of %g", r.Noise)
	}
}

// noisy adds white noise, whose size may vary, to a plot.
func noisy(a *npyfile.Array, size func(i int) float64) *npyfile.Array {
	b := &npyfile.Array{Shape: a.Shape, Values: slices.Clone(a.Values)}
	for i, x := range whiteNoise(len(a.Values) + 1000)[1000:] { // not the probe's own samples
		b.Values[i] += size(i) * x
	}
	return b
}

func TestEdgesAndThinLinesStayAndSpikesGo(t *testing.T) {
	truth := plot(64, 64, func(y, x float64) float64 {
		if x > 44 || x == y && x > 4 && x < 30 || y == 50 {
			return 1
		}
		return 0
	})
	in := noisy(truth, func(int) float64 { return 0.05 })
	in.Values[40*64+10], in.Values[5*64+55] = 3, -2
	r := smooth(t, in, Options{Kind: Real})
	worst := slices.Max(distances(r.Array, truth, Options{Kind: Real}))
	if worst > 0.2 || r.Spikes < 2 || r.Spikes > 4 || r.Filled != 0 {
		t.Errorf("off by up to %.3g, with %d spikes and %d filled", worst, r.Spikes, r.Filled)
	}
}

func TestNoiseMayVaryAndMayLieBesideABackground(t *testing.T) {
	const side = 96
	truth := plot(side, side, func(y, x float64) float64 { return math.Floor(x/64) * (2 + y/50) })
	size := func(i int) float64 { return float64(i%side/64) * (0.02 + 0.4*float64(i/side)/side) }
	r := smooth(t, noisy(truth, size), Options{Kind: Real})
	var left [2][]float64
	for i, v := range r.Array.Values {
		if size(i) > 0 {
			left[i/side/48] = append(left[i/side/48], (v-truth.Values[i])/size(i))
		} else if math.Abs(v) > 0.1 {
			t.Fatalf("the background became %g", v)
		}
	}
	if rms(left[0]) > 0.3 || rms(left[1]) > 0.3 {
		t.Errorf("%.2f of the faint noise is left, and %.2f of the strong", rms(left[0]), rms(left[1]))
	}
}

func TestTheLaplacianIsTheSumOfItsLinks(t *testing.T) {
	g := onGrid([]int{3, 4, 5}, nil).graph
	for _, kind := range kinds {
		f := newFlow(workers{ctx: t.Context()}, g, kind.space(Cubic), g.linked(nil))
		u, got, want := whiteNoise(60*f.dim), make([]float64, 60*f.dim), make([]float64, 60*f.dim)
		f.align(u)
		f.addLaplacian(got, 2, u, 0, 60)
		for i := range 60 {
			for l := g.start[i]; l < g.start[i+1]; l++ {
				step := slices.Clone(f.at(u, int(g.to[l])))
				if kind == Rotation {
					q := quaternionAt(step, 0).mul(f.group[f.factor[l]])
					step = []float64{q.w, q.x, q.y, q.z}
				}
				floats.Sub(step, f.at(u, i))
				floats.AddScaled(f.at(want, i), 2*float64(f.rate[l]), step)
			}
		}
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("%s: got %v, want %v", kind, got[:f.dim], want[:f.dim])
		}
	}
}

func TestRealsOfAnySize(t *testing.T) {
	in := synthetic.Recipe{Kind: "real", Cells: 3, Noise: 0.2}.On(synthetic.Grid(32, 32))
	want := smooth(t, in, Options{Kind: Real}).Array.Values
	for _, c := range [][2]float64{{1e300, 0}, {1e-300, 0}, {1, 1e9}} {
		scaled := &npyfile.Array{Shape: in.Shape}
		for _, v := range in.Values {
			scaled.Values = append(scaled.Values, c[0]*v+c[1])
		}
		for i, v := range smooth(t, scaled, Options{Kind: Real}).Array.Values {
			if !(math.Abs((v-c[1])/c[0]-want[i]) < 1e-4) {
				t.Fatalf("times %g plus %g: %g for %g", c[0], c[1], v, want[i])
			}
		}
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	recipe := synthetic.Recipe{Kind: "rotation", Symmetry: "cubic", Cells: 9, Noise: 0.03, Missing: 0.1}
	in := recipe.On(synthetic.Grid(90, 100))
	one := smooth(t, in, Options{Kind: Rotation, Symmetry: Cubic, Threads: 1})
	many := smooth(t, in, Options{Kind: Rotation, Symmetry: Cubic, Threads: 5})
	if !slices.Equal(one.Array.Values, many.Array.Values) {
		t.Error("the results differ")
	}
}

func TestProgressAndCancelling(t *testing.T) {
	in := synthetic.Recipe{Kind: "direction", Cells: 3, Noise: 0.1, Missing: 0.1}.On(synthetic.Grid(20, 20))
	for _, fwhm := range []float64{0, 5} {
		var shares []float64
		record := func(done float64) { shares = append(shares, done) }
		smooth(t, in, Options{Kind: Direction, FWHM: fwhm, Progress: record})
		if !slices.IsSorted(shares) || shares[0] > 0.1 || shares[len(shares)-1] < 0.95 {
			t.Errorf("progress was %.2f", shares)
		}
		for _, when := range []float64{-1, 0, 0.5, 0.9} {
			ctx, cancel := context.WithCancel(t.Context())
			progress := func(done float64) {
				if done > when {
					cancel()
				}
			}
			progress(0)
			_, err := Smooth(ctx, in, Options{Kind: Direction, FWHM: fwhm, Progress: progress})
			if !errors.Is(err, context.Canceled) {
				t.Errorf("cancelled at %g: %v", when, err)
			}
			cancel()
		}
	}
}

func TestTinyGrids(t *testing.T) {
	for _, shape := range [][]int{{1, 1}, {1, 2}, {2, 2}, {1, 40}, {40, 1, 1}, {2, 2, 2}} {
		for _, kind := range kinds {
			for _, fwhm := range []float64{0, 2} {
				in := synthetic.Recipe{Kind: string(kind), Cells: 1, Noise: 0.1}.On(synthetic.Grid(shape...))
				r := smooth(t, in, Options{Kind: kind, FWHM: fwhm})
				if !finite(dot(r.Array.Values, r.Array.Values) + r.Change) {
					t.Errorf("%s on %v: %v", kind, shape, r.Array.Values)
				}
			}
		}
	}
}

func TestAWrongShapeIsToldTheRightOne(t *testing.T) {
	ball := sphere(4)
	for _, c := range []struct {
		o     Options
		shape npyfile.Shape
		want  string
	}{
		{Options{Kind: Direction}, npyfile.Shape{3, 8, 8}, "the shape is (3, 8, 8), but direction values " +
			"on a grid need the shape (rows, columns, 3) or (slices, rows, columns, 3)"},
		{Options{Kind: Tensor}, npyfile.Shape{8, 8, 6}, "(rows, columns, 3, 3)"},
		{Options{Kind: Tensor}, npyfile.Shape{}, "the shape is ()"},
		{Options{Kind: Real}, npyfile.Shape{2, 2, 2, 2}, "(slices, rows, columns)"},
		{Options{Kind: Rotation}, npyfile.Shape{8, 4}, "give their mesh"},
		{Options{Kind: Angle}, npyfile.Shape{0, 4}, "empty"},
		{Options{Kind: Real, Mesh: ball}, npyfile.Shape{5}, fmt.Sprintf("need the shape (%d,)", len(ball.Vertices))},
	} {
		_, err := Smooth(t.Context(), &npyfile.Array{Shape: c.shape, Values: make([]float64, c.shape.Len())}, c.o)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.shape, err, c.want)
		}
	}
}

func TestManyOutliersGoWithOrWithoutNoise(t *testing.T) {
	sites := synthetic.Grid(64, 64)
	for _, kind := range []Kind{Real, Direction, Rotation, Tensor} {
		for _, noise := range []float64{0, 0.03} {
			o, recipe := Options{Kind: kind}, synthetic.Recipe{Kind: string(kind), Cells: 4, Noise: noise, Seed: 4}
			in, truth := recipe.On(sites), truthOf(recipe, sites)
			wild := synthetic.Recipe{Kind: string(kind), Cells: 1, Noise: 2}.On(sites)
			random := rand.New(rand.NewPCG(3, 4))
			for i, width := 0, kind.axes().Len(); i < len(in.Values); i += width {
				if random.Float64() < 0.12 {
					copy(in.Values[i:i+width], wild.Values[i:])
				}
			}
			r := smooth(t, in, o)
			before, after := mean(distances(in, truth, o)), mean(distances(r.Array, truth, o))
			if after > before/10 || r.Filled != 0 {
				t.Errorf("%s with noise of %g: the error went from %.3g to %.3g, with %d spikes and %d filled",
					kind, noise, before, after, r.Spikes, r.Filled)
			}
		}
	}
}

func TestACleanFieldKeepsItsPointsAndLines(t *testing.T) {
	drawing := plot(64, 64, func(y, x float64) float64 {
		if x == y || y == 5 && x == 40 || y == 50 && x == 9 || x == math.Floor(30+y/3) && y > 20 {
			return 1 + y/30
		}
		return 0
	})
	if r := smooth(t, drawing, Options{Kind: Real}); !slices.Equal(r.Array.Values, drawing.Values) {
		t.Errorf("%d spikes, and noise of %g", r.Spikes, r.Noise)
	}
}

// BenchmarkSmooth has each size, and ten times it, with 5% of the values missing.
func BenchmarkSmooth(b *testing.B) {
	for _, size := range []struct {
		name        string
		side, rings int
		fwhm        float64
	}{
		{"grid=512", 512, 0, 0}, {"grid=1620", 1620, 0, 0},
		{"mesh=50k", 0, 158, 0}, {"mesh=500k", 0, 500, 0}, {"fwhm=50k", 0, 158, 0.1}, {"fwhm=500k", 0, 500, 0.1},
	} {
		for _, kind := range kinds {
			b.Run(size.name+"/"+string(kind), func(b *testing.B) {
				o, sites := Options{Kind: kind, FWHM: size.fwhm}, synthetic.Grid(size.side, size.side)
				if size.rings > 0 {
					o.Mesh = sphere(size.rings)
					sites = synthetic.Vertices(o.Mesh)
				}
				if kind == Rotation {
					o.Symmetry = Cubic
				}
				in := synthetic.Recipe{Kind: string(kind), Symmetry: string(o.Symmetry),
					Cells: 20, Noise: 0.1, Missing: 0.05}.On(sites)
				for b.Loop() {
					smooth(b, in, o)
				}
			})
		}
	}
}
