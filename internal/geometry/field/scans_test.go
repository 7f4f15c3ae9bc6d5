package field

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
)

// fitted makes tensors as a fit to a scan does: the error is added to the components, and small
// eigenvalues are clamped. Tissue is mixed with fluid in shares that change from voxel to voxel.
func fitted(seed uint64, deviation float64) *npyfile.Array {
	a := synthetic.Recipe{Kind: "tensor", Cells: 6}.On(synthetic.Grid(12, 16, 16))
	anatomy, noise := rand.New(rand.NewPCG(1, 1)), rand.New(rand.NewPCG(seed, 2))
	for v := range slices.Chunk(a.Values, 9) {
		fluid := 2e-3 * math.Pow(anatomy.Float64(), 4)
		for c := range v {
			v[c] += deviation * noise.NormFloat64()
		}
		values, vectors := symmetricPart(v).eigen()
		for k := range values {
			values[k] = max(values[k]+fluid, 1e-9)
		}
		m := compose(values, vectors)
		copy(v, m[:])
	}
	return a
}

func TestFittedTensorsComeNearerTheTruth(t *testing.T) {
	truth, in := fitted(0, 0), fitted(1, 2e-4)
	r := smooth(t, in, Options{Kind: Tensor})
	left := math.Sqrt(squaredDistance(r.Array.Values, truth.Values) / squaredDistance(in.Values, truth.Values))
	t.Logf("%.2f of the error is left, and noise is %.3g", left, r.Noise)
	if r.Spikes > r.Nodes/200 || left > 0.9 {
		t.Errorf("%d spikes, and %.2f of the error is left", r.Spikes, left)
	}
}

func TestAClampedBackgroundDoesNotSetTheOffset(t *testing.T) {
	brain := fitted(1, 2e-4).Values
	background := slices.Repeat([]float64{1e-9, 0, 0, 0, 1e-9, 0, 0, 0, 1e-9}, len(brain))
	offset := func(values []float64) float64 { return tensorOffset(values, make([]state, len(values)/9)) }
	if got, want := offset(slices.Concat(background, brain)), offset(brain); got != want {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestAValueOnASlopeIsNoSpike(t *testing.T) {
	for _, kind := range []Kind{Real, Angle} {
		// A step, with a lone value halfway up it every few rows.
		truth := plot(64, 64, func(y, x float64) float64 {
			if x == 32 && math.Mod(y, 4) == 0 {
				return 0.5
			}
			return math.Floor(x / 32)
		})
		r := smooth(t, noisy(truth, func(int) float64 { return 0.01 }), Options{Kind: kind})
		if moved := math.Sqrt(squaredDistance(r.Array.Values, truth.Values)); moved > 0.4 {
			t.Errorf("%s: off by %.3g in all, with %d spikes", kind, moved, r.Spikes)
		}
	}
}

func TestADiagonalLineIsDenoised(t *testing.T) {
	truth := plot(96, 96, func(y, x float64) float64 { return max(0, 1-math.Abs(x-y)) })
	in := noisy(truth, func(int) float64 { return 0.02 })
	out := smooth(t, in, Options{Kind: Real}).Array
	var before, after []float64
	for i := 0; i < len(in.Values); i += 97 {
		before, after = append(before, in.Values[i]-1), append(after, out.Values[i]-1)
	}
	if !(rms(after) < 0.8*rms(before)) {
		t.Errorf("the error went from %.3g to %.3g", rms(before), rms(after))
	}
}

func TestAnotherConventionIsNamed(t *testing.T) {
	same := func(q quaternion) quaternion { return q }
	last := func(q quaternion) quaternion { return quaternion{q.x, q.y, q.z, q.w} }
	for _, symmetry := range []Symmetry{Cubic, Hexagonal} {
		for seed := range uint64(6) {
			recipe := synthetic.Recipe{Kind: "rotation", Symmetry: string(symmetry), Cells: 2 + 6*int(seed),
				Noise: 0.005 * float64(seed), Seed: seed}
			for want, convert := range map[string]func(quaternion) quaternion{
				"": same, "if they are inverted": quaternion.inverse, "last to first (": last,
			} {
				in := recipe.On(synthetic.Grid(24, 24))
				for v := range slices.Chunk(in.Values, 4) {
					q := convert(quaternionAt(v, 0))
					v[0], v[1], v[2], v[3] = q.w, q.x, q.y, q.z
				}
				said := strings.Join(smooth(t, in, Options{Kind: Rotation, Symmetry: symmetry, FWHM: 1}).Warnings, "")
				if (said == "") != (want == "") || !strings.Contains(said, want) {
					t.Errorf("%s, seed %d: got %q, want %q", symmetry, seed, said, want)
				}
			}
		}
	}
}
