package field

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"chromadenoise/internal/geometry/npyfile"
)

const fringeSide = 128

// bulge is the phase of a round uplift, whose steepest step is so many radians.
func bulge(steepest float64) *npyfile.Array {
	const radius = 35
	return plot(fringeSide, fringeSide, func(y, x float64) float64 {
		return steepest * radius * math.Exp(0.5-(square(x-60)+square(y-70))/(2*radius*radius))
	})
}

// terrain is rough at every scale from eight nodes up, as the phase of topography is.
func terrain() *npyfile.Array {
	random, heights := rand.New(rand.NewPCG(5, 6)), make([]float64, fringeSide*fringeSide)
	for range 200 {
		wave := cmplx.Rect(0.8*math.Exp(-3*random.Float64()), 2*math.Pi*random.Float64())
		offset := 2 * math.Pi * random.Float64()
		for i := range heights {
			phase := real(wave)*float64(i%fringeSide) + imag(wave)*float64(i/fringeSide) + offset
			heights[i] += 0.025 * math.Pow(cmplx.Abs(wave), -1.5) * math.Cos(phase)
		}
	}
	return &npyfile.Array{Shape: npyfile.Shape{fringeSide, fringeSide}, Values: heights}
}

// interferogram adds complex noise of a given deviation to unit phasors. The noise has been
// interpolated so many times, each by the mean of four neighbours.
func interferogram(phase *npyfile.Array, deviation float64, interpolations int) *npyfile.Array {
	random, noise := rand.New(rand.NewPCG(7, 8)), make([]float64, 2*len(phase.Values)+2*fringeSide+2)
	for i := range noise {
		noise[i] = random.NormFloat64()
	}
	for range interpolations {
		for i := range 2 * len(phase.Values) {
			noise[i] = (noise[i] + noise[i+2] + noise[i+2*fringeSide] + noise[i+2*fringeSide+2]) / 4
		}
	}
	scale, a := deviation/rms(noise)/math.Sqrt2, &npyfile.Array{Shape: phase.Shape, Complex: true}
	for i, angle := range phase.Values {
		a.Values = append(a.Values, math.Cos(angle)+scale*noise[2*i], math.Sin(angle)+scale*noise[2*i+1])
	}
	return a
}

// phaseError returns the mean squared error, in radians.
func phaseError(a, truth *npyfile.Array) float64 {
	return square(rms(distances(a, interferogram(truth, 0, 0), Options{Kind: Angle})) * math.Pi / 180)
}

func residuesOf(a *npyfile.Array) (count int) {
	step := func(i, j int) float64 { return cmplx.Phase(phasorAt(a.Values, j) / phasorAt(a.Values, i)) }
	for i := range fringeSide*(fringeSide-1) - 1 {
		j := i + fringeSide
		if i%fringeSide < fringeSide-1 && math.Abs(step(i, i+1)+step(i+1, j+1)+step(j+1, j)+step(j, i)) > math.Pi {
			count++
		}
	}
	return count
}

// With -v this prints the manual's table.
func TestFringesUnderInterpolatedNoise(t *testing.T) {
	for _, c := range []struct {
		name           string
		truth          *npyfile.Array
		deviation      float64
		interpolations int
		most           float64 // of the mean squared error is left
	}{
		{"dense fringes, white noise", bulge(2.2), 0.7, 0, 0.03},
		{"fringes, interpolated noise", bulge(0.8), 1, 2, 0.04},
		{"dense fringes, interpolated noise", bulge(2.2), 1, 2, 0.04},
		{"fringes, faint interpolated noise", bulge(0.8), 0.3, 2, 0.1},
		{"terrain, interpolated noise", terrain(), 1, 2, 0.4},
	} {
		in := interferogram(c.truth, c.deviation, c.interpolations)
		r := smooth(t, in, Options{Kind: Angle})
		before, after := phaseError(in, c.truth), phaseError(r.Array, c.truth)
		t.Logf("%s: %.2g to %.2g, and %d residues to %d", c.name, before, after, residuesOf(in), residuesOf(r.Array))
		if !(after < c.most*before) || 10*residuesOf(r.Array) > residuesOf(in) || len(r.Warnings) > 0 {
			t.Errorf("%s: too much is left, or there are warnings: %q", c.name, r.Warnings)
		}
		for i := range r.Nodes {
			if math.Abs(cmplx.Abs(phasorAt(r.Array.Values, i))-cmplx.Abs(phasorAt(in.Values, i))) > 1e-12 {
				t.Fatalf("%s: the magnitude of value %d changed", c.name, i)
			}
		}
	}
}

func TestRoughTerrainIsNotInterpolatedNoise(t *testing.T) {
	truth := terrain()
	in := interferogram(truth, 0.05, 0)
	before, after := phaseError(in, truth), phaseError(smooth(t, in, Options{Kind: Angle}).Array, truth)
	if !(after < before) {
		t.Errorf("the error went from %.3g to %.3g", before, after)
	}
}

func TestCleanDenseFringesKeepEveryBit(t *testing.T) {
	in := interferogram(bulge(2.2), 0, 0)
	if r := smooth(t, in, Options{Kind: Angle}); r.Noise != 0 || !slices.Equal(r.Array.Values, in.Values) {
		t.Errorf("noise %g, change %g", r.Noise, r.Change)
	}
}

func TestDenseFringesRunThroughHoles(t *testing.T) {
	truth := plot(fringeSide, fringeSide, func(y, x float64) float64 { return 2*x - 1.7*y })
	in, random := interferogram(truth, 0.3, 0), rand.New(rand.NewPCG(1, 1))
	for i := range truth.Values {
		if random.Float64() < 0.2 || i/fringeSide/16 == 3 && i%fringeSide/16 == 3 {
			in.Values[2*i] = math.NaN()
		}
	}
	in.Values[0], in.Values[1] = 0, 0 // no phase
	r := smooth(t, in, Options{Kind: Angle})
	off := distances(r.Array, interferogram(truth, 0, 0), Options{Kind: Angle})
	if len(off) != r.Nodes-1 || slices.Max(off) > 30 || r.Masked != 1 || phasorAt(r.Array.Values, 0) != 0 {
		t.Errorf("%d values are off by up to %.3g°, and %d are masked", len(off), slices.Max(off), r.Masked)
	}
}
