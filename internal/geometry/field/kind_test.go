package field

import (
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
	"chromadenoise/internal/geometry/render"
)

func TestAnglesKeepTheirRangeAndUnit(t *testing.T) {
	wrapped := func(x float64) float64 { return math.Remainder(x, 2*math.Pi) }
	for _, size := range []float64{0.002, 0.2} {
		ramp := plot(48, 48, func(y, x float64) float64 { return 0.4*x + 0.1*y })
		turns := noisy(ramp, func(int) float64 { return size })
		write := func(form func(float64) float64, a *npyfile.Array) *npyfile.Array {
			return plot(48, 48, func(y, x float64) float64 { return form(a.Values[int(48*y+x)]) })
		}
		want := smooth(t, turns, Options{Kind: Angle}).Array
		if moved := math.Sqrt(squaredDistance(want.Values, turns.Values)) / 48; moved > 1.1*size {
			t.Errorf("unwrapped angles moved by %g", moved)
		}
		for name, form := range map[string]func(float64) float64{
			"±π":               wrapped,
			"0 to 2π":          func(x float64) float64 { return wrapped(x-math.Pi) + math.Pi },
			"±180 degrees":     func(x float64) float64 { return wrapped(x) * 180 / math.Pi },
			"0 to 360 degrees": func(x float64) float64 { return wrapped(x-math.Pi)*180/math.Pi + 180 },
		} {
			r := smooth(t, write(form, turns), Options{Kind: Angle})
			off := squaredDistance(r.Array.Values, write(form, want).Values)
			if off > 1e-9 || (len(r.Warnings) > 0) != strings.Contains(name, "degrees") {
				t.Errorf("%s: off by %g, with warnings %q", name, off, r.Warnings)
			}
		}
	}
}

func TestDirectionsOfAnyLength(t *testing.T) {
	in := synthetic.Recipe{Kind: "direction", Cells: 2, Noise: 0.1}.On(synthetic.Grid(20, 20))
	want := smooth(t, in, Options{Kind: Direction})
	for i := range in.Values {
		in.Values[i] *= []float64{1e-200, 7, 1e200, 1}[i/3%4]
	}
	got := smooth(t, in, Options{Kind: Direction})
	warned := strings.HasPrefix(strings.Join(got.Warnings, ""), "300 of 400 directions were not of unit length")
	if squaredDistance(got.Array.Values, want.Array.Values) > 1e-9 || !warned {
		t.Errorf("the results differ, or the warnings are wrong: %q", got.Warnings)
	}
}

func TestTensorsComeOutPositiveAndAMaskStaysZero(t *testing.T) {
	recipe, sites := synthetic.Recipe{Kind: "tensor", Cells: 1, Noise: 0.1}, synthetic.Grid(24, 24)
	in := recipe.On(sites)
	clear(in.Values[:9*100])
	copy(in.Values[9*200:], []float64{1e-3, 0, 0, 0, 3e-4, 0, 0, 0, -1e-4})
	copy(in.Values[9*300:], []float64{-1, 0, 0, 0, -1, 0, 0, 0, -1})
	in.Values[9*400+1] *= 1.5
	r := smooth(t, in, Options{Kind: Tensor})
	background := r.Array.Values[:900]
	if r.Masked != 100 || r.Filled != 1 || len(r.Warnings) != 2 || dot(background, background) != 0 {
		t.Errorf("%d masked, %d filled, warnings %q", r.Masked, r.Filled, r.Warnings)
	}
	for i := 100; i < 24*24; i++ {
		m := matrix(r.Array.Values[9*i:])
		if values, _ := m.eigen(); slices.Min(values[:]) <= 0 || m != symmetricPart(m[:]) {
			t.Fatalf("tensor %d is %v", i, m)
		}
	}
	if worst := slices.Max(distances(r.Array, truthOf(recipe, sites), Options{Kind: Tensor})); worst > 0.3 {
		t.Errorf("off by up to %.3g", worst)
	}
}

func TestLogarithmUndoesExponential(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		u, back := rapid.SliceOfN(rapid.Float64Range(-1, 1), 6, 6).Draw(t, "u"), make([]float64, 6)
		u[0] += 6 // so that it is positive definite
		if raised := exponential(u, 2).logarithm(back, 2); raised != 0 || !(squaredDistance(u, back) < 1e-16) {
			t.Fatalf("got %v", back)
		}
	})
	// The identity plus this matrix is e² times a hyperbolic rotation.
	got := exponential([]float64{2 * sqrt3, 0, 0, math.Sqrt2, 0, 0}, 1)
	e2 := math.Exp(2)
	cosh, sinh := e2*math.Cosh(1), e2*math.Sinh(1)
	want := matrix{cosh - 1, sinh, 0, sinh, cosh - 1, 0, 0, 0, e2 - 1}
	if squaredDistance(got[:], want[:]) > 1e-26 {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A frame that turns full circle round a ring comes back as −q: no choice of a
// sign for each node would do.
func TestRotationsHaveNoSeam(t *testing.T) {
	const side = 21
	ring := &npyfile.Array{Shape: npyfile.Shape{side, side, 4}, Values: make([]float64, side*side*4)}
	for i := range side * side {
		if y, x := float64(i/side-10), float64(i%side-10); math.Hypot(x, y) > 5 && math.Hypot(x, y) < 10 {
			ring.Values[4*i+3], ring.Values[4*i] = math.Sincos(math.Atan2(y, x) / 2)
		}
	}
	o := Options{Kind: Rotation, FWHM: 6}
	worst := slices.Max(distances(smooth(t, ring, o).Array, ring, o))
	if worst > 8 { // the ragged boundaries account for 4°
		t.Errorf("a frame turned by %.3g°", worst)
	}
}

func TestGroupsHaveTheirOrders(t *testing.T) {
	for symmetry, order := range map[Symmetry]int{"": 1, Cubic: 24, Hexagonal: 12} {
		if got := len(symmetry.group()) / 2; got != order {
			t.Errorf("%q has %d rotations, want %d", symmetry, got, order)
		}
	}
}

func TestTheUsualColours(t *testing.T) {
	// toZ returns the rotation that takes a direction of the crystal to z.
	toZ := func(x, y, z float64) []float64 { return []float64{math.Sqrt(x*x+y*y+z*z) + z, y, -x, 0} }
	red, green, blue := render.Colour{1, 0, 0}, render.Colour{0, 1, 0}, render.Colour{0, 0, 1}
	for _, c := range []struct {
		kind     Kind
		symmetry Symmetry
		value    []float64
		want     render.Colour
	}{
		{Angle, "", []float64{0}, render.Colour{1, 0.25, 0.25}},
		{Angle, "", []float64{math.NaN()}, missingColour},
		{Direction, "", []float64{0, 0, 2}, render.Colour{0.5, 0.5, 1}},
		{Rotation, Cubic, toZ(0, 1, 0), red},
		{Rotation, Cubic, toZ(1, -1, 0), green},
		{Rotation, Cubic, toZ(-1, 1, 1), blue},
		{Rotation, Hexagonal, toZ(0, 0, 1), red},
		{Rotation, Hexagonal, toZ(1, 0, 0), green},
		{Rotation, Hexagonal, toZ(0, 1, 0), blue},
		{Tensor, "", []float64{1, 0, 0, 0, 2, 0, 0, 0, 1}, render.Colour{0, float32(math.Sqrt(1.0 / 6)), 0}},
		{Tensor, "", make([]float64, 9), render.Colour{}},
	} {
		r := Result{options: Options{Kind: c.kind, Symmetry: c.symmetry}}
		r.encoding = encoding{space: c.kind.space(c.symmetry), kind: c.kind, scale: 1}
		got := r.palette()(c.value)
		if !slices.EqualFunc(got[:], c.want[:], func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-6 }) {
			t.Errorf("%s %s %v: got %v, want %v", c.kind, c.symmetry, c.value, got, c.want)
		}
	}
}

func TestThePictureOfAVolumeIsItsMiddleSlice(t *testing.T) {
	volume := &npyfile.Array{Shape: npyfile.Shape{3, 4, 4}, Values: slices.Repeat([]float64{2}, 48)}
	copy(volume.Values[16:], slices.Repeat([]float64{math.NaN()}, 8)) // its upper half
	picture, err := smooth(t, volume, Options{Kind: Angle}).Picture(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	w, h := picture.Rect.Dx(), picture.Rect.Dy()
	hole, kept, filled := picture.RGBAAt(w/4, h/4), picture.RGBAAt(w/4, 3*h/4), picture.RGBAAt(3*w/4, h/4)
	if hole.R != 128 || hole.G != 128 || kept.G < 250 || filled != kept {
		t.Errorf("the hole is %v, and then %v, beside %v", hole, filled, kept)
	}
}
