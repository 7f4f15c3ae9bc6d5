package kernel

// PatchHalo is how far NonLocalMeans reads in each direction: three pixels of
// search, and one of patch.
const PatchHalo = 4

// PatchWeights sets how NonLocalMeans weighs pixels.
type PatchWeights struct {
	// Noise scales the noise's standard deviation by intensity.
	Noise Curve
	// Precision weighs the squared distance between two patches. At 1 the weight is an eighth.
	Precision float32
	// NoisyShare is the noisy picture's share in what is averaged. The pilot has the rest.
	NoisyShare float32
	// Window weighs pixels by their offset.
	Window [7][7]float32
}

// NonLocalMeans runs [nonLocalMeans].
func NonLocalMeans(dst, inverseGain []float32, pilot, noisy Span, a *PatchWeights) {
	if !vectorised {
		nonLocalMeans(dst, inverseGain, pilot, noisy, a)
		return
	}
	n := len(dst)
	nonLocalMeansVector(n, address(dst, n), address(inverseGain, n),
		pilot.above(n, PatchHalo), noisy.above(n, PatchHalo-1), &a.Noise[0], &a.Window[0][0],
		pilot.Pitch, noisy.Pitch, a.Precision, a.NoisyShare)
}

// nonLocalMeans is Buades, Coll and Morel's filter over 7×7 pixels, for one row. Patches are
// crosses of five pixels, and are compared in the pilot, which is already denoised.
// Each span is one channel of a picture, with its rows Pitch apart. inverseGain divides the noise.
func nonLocalMeans(dst, inverseGain []float32, pilot, noisy Span, a *PatchWeights) {
	const search = PatchHalo - 1
	for x := range dst {
		patch := func(dx, dy int) [5]float32 {
			pix, at := pilot.Pix, pilot.At+dy*pilot.Pitch+x+dx
			return [5]float32{pix[at], pix[at-1], pix[at+1], pix[at-pilot.Pitch], pix[at+pilot.Pitch]}
		}
		own := patch(0, 0)
		precision := a.Precision * square(inverseGain[x]/a.Noise.At(own[0]))
		var sum, total float32
		for dy := -search; dy <= search; dy++ {
			for dx := -search; dx <= search; dx++ {
				p := patch(dx, dy)
				var distance2 float32
				for i := range p {
					distance2 += square(p[i] - own[i])
				}
				t := 1 + precision*distance2
				w := a.Window[search+dy][search+dx] / (t * t * t)
				residual := noisy.Pix[noisy.At+dy*noisy.Pitch+x+dx] - p[0]
				sum += w * (p[0] + a.NoisyShare*residual)
				total += w
			}
		}
		dst[x] = sum / total
	}
}
