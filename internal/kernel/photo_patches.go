package kernel

// PatchReach is how far AverageAlike reads in each direction: three pixels of
// search, and one of patch.
const PatchReach = 4

// Alike sets how AverageAlike weighs pixels.
type Alike struct {
	// Noise scales the noise's standard deviation by intensity.
	Noise Curve
	// Precision weighs the squared distance between two patches. At 1 the weight is an eighth.
	Precision float32
	// Fresh is the noisy picture's share in what is averaged. The pilot has the rest.
	Fresh float32
}

// AverageAlike runs [averageAlike].
func AverageAlike(dst, calm []float32, pilot, noisy Span, a *Alike) {
	if !vectorised {
		averageAlike(dst, calm, pilot, noisy, a)
		return
	}
	n := len(dst)
	averageAlikeVector(n, address(dst, n), address(calm, n), pilot.above(n, PatchReach), noisy.above(n, PatchReach-1), &a.Noise[0],
		pilot.Pitch, noisy.Pitch, a.Precision, a.Fresh)
}

// averageAlike is non-local means over 7×7 pixels, for one row. Patches are
// crosses of five pixels, and are compared in the pilot, which is already denoised.
// Each span is one channel of a picture, with its rows Pitch apart. calm divides the noise.
func averageAlike(dst, calm []float32, pilot, noisy Span, a *Alike) {
	const search = PatchReach - 1
	for x := range dst {
		patch := func(dx, dy int) [5]float32 {
			at := pilot.At + dy*pilot.Pitch + x + dx
			return [5]float32{pilot.Pix[at], pilot.Pix[at-1], pilot.Pix[at+1], pilot.Pix[at-pilot.Pitch], pilot.Pix[at+pilot.Pitch]}
		}
		own := patch(0, 0)
		precision := a.Precision * square(calm[x]/a.Noise.At(own[0]))
		var sum, total float32
		for dy := -search; dy <= search; dy++ {
			for dx := -search; dx <= search; dx++ {
				p := patch(dx, dy)
				t := 1 + precision*(square(p[0]-own[0])+square(p[1]-own[1])+square(p[2]-own[2])+square(p[3]-own[3])+square(p[4]-own[4]))
				w := 1 / (t * t * t)
				sum, total = sum+w*(p[0]+a.Fresh*(noisy.Pix[noisy.At+dy*noisy.Pitch+x+dx]-p[0])), total+w
			}
		}
		dst[x] = sum / total
	}
}
