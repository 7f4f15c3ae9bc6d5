package field

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
)

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func maskOf(shape npyfile.Shape, value func(i int) float64) *Mask {
	a := &npyfile.Array{Shape: shape}
	for i := range shape.Len() {
		a.Values = append(a.Values, value(i))
	}
	return NewMask(a)
}

func TestWhatIsMaskedStaysAndHasNoEffect(t *testing.T) {
	ball := sphere(16)
	for _, sites := range []synthetic.Sites{synthetic.Grid(32, 32), synthetic.Vertices(ball)} {
		inside := func(i int) bool { return sites.Points[i].X < 0.3 }
		o := Options{Mask: maskOf(sites.Shape, func(i int) float64 { return map[bool]float64{true: 7}[inside(i)] })}
		if len(sites.Shape) == 1 {
			o.Mesh = ball
		}
		for k, kind := range slices.Concat(kinds, kinds) {
			o.Kind, o.FWHM = kind, float64(k/len(kinds))
			var first []float64
			for _, background := range []float64{0, math.NaN(), -400, 1e200} {
				in := synthetic.Recipe{Kind: string(kind), Cells: 2, Noise: 0.1, Missing: 0.02}.On(sites)
				width := kind.axes().Len()
				for c := range in.Values {
					if !inside(c / width) {
						in.Values[c] = background
					}
				}
				r := smooth(t, in, o)
				var within []float64
				for c, v := range r.Array.Values {
					if inside(c / width) {
						within = append(within, v)
					} else if !sameBits([]float64{v}, []float64{background}) {
						t.Fatalf("%s: a background of %g became %g", kind, background, v)
					}
				}
				if first == nil {
					first = within
				}
				if !slices.Equal(within, first) || r.Change == 0 || len(r.Warnings) > 0 {
					t.Errorf("%s, width %g: a background of %g had an effect; %q", kind, o.FWHM, background, r.Warnings)
				}
			}
		}
	}
}

func TestAFractionalMaskBlends(t *testing.T) {
	in := synthetic.Recipe{Kind: "real", Cells: 2, Noise: 0.1}.On(synthetic.Grid(32, 32))
	share := func(i int) float64 { return float64(1+i%4) / 4 }
	whole := smooth(t, in, Options{Kind: Real}).Array.Values
	for i, v := range smooth(t, in, Options{Kind: Real, Mask: maskOf(in.Shape, share)}).Array.Values {
		if want := in.Values[i] + share(i)*(whole[i]-in.Values[i]); math.Abs(v-want) > 1e-9 {
			t.Fatalf("value %d is %g, want %g", i, v, want)
		}
	}
}

func TestStrengthAndRepair(t *testing.T) {
	const spike, hole = 20*48 + 20, 30*48 + 9
	in := synthetic.Recipe{Kind: "real", Cells: 1, Noise: 0.1}.On(synthetic.Grid(48, 48))
	in.Values[spike], in.Values[hole] = 9, math.NaN()
	last := -1.0
	for _, strength := range []float64{0, 0.5, 1, 3, 1e300} {
		r := smooth(t, in, Options{Kind: Real, Strength: &strength})
		if !(r.Change > last) || (r.Change == 0) != (strength == 0) || math.Abs(r.Noise-0.1) > 0.01 {
			t.Errorf("strength %g: noise %.3g, and a change of %.3g after %.3g", strength, r.Noise, r.Change, last)
		}
		if r.Replaced[spike] != Spike || r.Replaced[hole] != Filled || r.Array.Values[spike] > 3 {
			t.Errorf("strength %g: the spike became %g", strength, r.Array.Values[spike])
		}
		last = r.Change
	}
	r := smooth(t, in, Options{Kind: Real, KeepSpikes: true})
	if r.Spikes != 0 || r.Filled != 1 || r.Array.Values[spike] != 9 || r.Change < 0.08 {
		t.Errorf("%d spikes, %d filled, a change of %g", r.Spikes, r.Filled, r.Change)
	}
}

func TestStrengthSmoothsWhereNoNoiseWasFound(t *testing.T) {
	truth := plot(48, 48, func(y, x float64) float64 { return x + y })
	in := noisy(truth, func(int) float64 { return 0.005 })
	found, forced := smooth(t, in, Options{Kind: Real}), smooth(t, in, Options{Kind: Real, Strength: new(2.0)})
	left := median(distances(forced.Array, truth, Options{Kind: Real}))
	if found.Change != 0 || forced.Noise != 0 || left > 0.002 {
		t.Errorf("a change of %g without it, and an error of %g with it", found.Change, left)
	}
}

func TestABlurIsRoundInTheUnitOfTheSpacing(t *testing.T) {
	const side, width = 31, 9e-4
	spacing, point := []float64{3e-4, 1e-4, 1.5e-4}, make([]float64, side*side*side)
	point[len(point)/2] = 1
	in := &npyfile.Array{Shape: npyfile.Shape{side, side, side}, Values: point}
	blurred := smooth(t, in, Options{Kind: Real, FWHM: width, Spacing: spacing}).Array.Values
	for axis, stride := range []int{side * side, side, 1} {
		variance := 0.0
		for i, v := range blurred {
			variance += v * square(spacing[axis]*float64(i/stride%side-side/2))
		}
		if got := math.Sqrt(8 * math.Ln2 * variance); math.Abs(got/width-1) > 0.01 {
			t.Errorf("along axis %d the width is %g", axis, got)
		}
	}
}

func TestSpacingHelpsOnThickSlices(t *testing.T) {
	sites, fine := synthetic.Sites{Shape: npyfile.Shape{10, 40, 40}}, synthetic.Grid(40, 40, 40)
	for slice := 0; slice < 40; slice += 4 {
		sites.Points = append(sites.Points, fine.Points[slice*1600:(slice+1)*1600]...)
	}
	recipe := synthetic.Recipe{Kind: "direction", Cells: 4, Noise: 0.05}
	left := func(o Options) float64 {
		return mean(distances(smooth(t, recipe.On(sites), o).Array, truthOf(recipe, sites), o))
	}
	without, with := left(Options{Kind: Direction}), left(Options{Kind: Direction, Spacing: []float64{4, 1, 1}})
	if !(with < without) {
		t.Errorf("the error is %.3g° with it and %.3g° without", with, without)
	}
}

func TestAnyMixOfOptionsGivesNumbers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.SliceOfN(rapid.IntRange(1, 9), 2, 3).Draw(t, "shape")
		o := Options{
			Kind:     rapid.SampledFrom(append(kinds, Angle, Angle)).Draw(t, "kind"),
			Spacing:  rapid.SliceOfN(rapid.Float64Range(1e-3, 1e3), len(shape), len(shape)).Draw(t, "spacing"),
			Strength: new(rapid.SampledFrom([]float64{0, 1e-200, 1, 4, 1e200}).Draw(t, "strength")),
		}
		shares := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 1, 1, 0.5, 0}), 11, 11).Draw(t, "mask")
		o.Mask = maskOf(shape, func(i int) float64 { return shares[i%len(shares)] })
		recipe := synthetic.Recipe{Kind: string(o.Kind), Cells: 2, Seed: rapid.Uint64().Draw(t, "seed"),
			Noise:   rapid.SampledFrom([]float64{0.1, 0, 2}).Draw(t, "noise"),
			Missing: rapid.SampledFrom([]float64{0, 0.1, 0.7}).Draw(t, "missing")}
		in := recipe.On(synthetic.Grid(shape...))
		r, err := Smooth(t.Context(), in, o)
		if err != nil {
			if !strings.Contains(err.Error(), "nothing to smooth") {
				t.Fatal(err)
			}
			return
		}
		for c, v := range r.Array.Values {
			given := finite(in.Values[c]) || r.Replaced[c/o.Kind.axes().Len()] == Filled
			if finite(v) != given || !finite(r.Noise+r.Change) {
				t.Fatalf("number %d went from %g to %g, with noise %g", c, in.Values[c], v, r.Noise)
			}
		}
	})
}
