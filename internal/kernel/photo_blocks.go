package kernel

import "math"

// Block holds the 8×8 cosine transforms of three channels at one place.
// Frequency (u, v) is at index 8v+u, so the mean comes first.
type Block [3][64]float32

// Spectrum describes the noise and the blur of a picture, frequency by frequency.
type Spectrum struct {
	// Intensity and Chroma are the inverse of the noise's variance. They are zero for the mean.
	Intensity, Chroma [64]float32
	// Response is the share of the scene's chroma that the picture still has.
	Response [64]float32
}

// precision multiplies a Spectrum's inverse variances for one block.
type precision struct{ intensity, chroma float32 }

// Shrinkage sets the thresholds for keeping a coefficient. A
// coefficient's energy is its square in units of the noise's variance.
type Shrinkage struct {
	// Own and Nearby weigh an intensity coefficient's energy and that of its four
	// neighbours. A sum of 1 keeps half of it.
	Own, Nearby float32
	// ChromaOwn and ChromaNearby do the same for chroma.
	ChromaOwn, ChromaNearby float32
	// Shared lowers the threshold for chroma at frequencies that intensity keeps.
	Shared float32
	// Ridge regularises the regression: it holds the slope of chroma on intensity near zero in flat blocks.
	Ridge float32
}

// cosines[k] is the orthonormal cosine of frequency k. windowed[k] is that under
// a sin² window, which sums to one over blocks that lie four pixels apart.
var cosines, windowed = func() (cosines, windowed [8][8]float32) {
	for k := range 8 {
		for i := range 8 {
			angle := math.Pi * (float64(i) + 0.5) / 8
			v := 0.5 * math.Cos(float64(k)*angle)
			if k == 0 {
				v = math.Sqrt(0.125)
			}
			cosines[k][i], windowed[k][i] = float32(v), float32(v*math.Pow(math.Sin(angle), 2))
		}
	}
	return cosines, windowed
}()

// analyse transforms eight samples that lie stride apart. Even frequencies are
// symmetric and odd ones antisymmetric, which halves the work.
func analyse(src []float32, stride int) (out [8]float32) {
	var halves [2][4]float32
	for i := range 4 {
		a, b := src[i*stride], src[(7-i)*stride]
		halves[0][i], halves[1][i] = a+b, a-b
	}
	for k := range out {
		h, c := &halves[k%2], &cosines[k]
		out[k] = h[0]*c[0] + h[1]*c[1] + h[2]*c[2] + h[3]*c[3]
	}
	return out
}

// synthesise undoes analyse and applies the window.
func synthesise(src []float32, stride int) (out [8]float32) {
	w := &windowed
	for i := range 4 {
		even := src[0]*w[0][i] + src[2*stride]*w[2][i] + src[4*stride]*w[4][i] + src[6*stride]*w[6][i]
		odd := src[stride]*w[1][i] + src[3*stride]*w[3][i] + src[5*stride]*w[5][i] + src[7*stride]*w[7][i]
		out[i], out[7-i] = even+odd, even-odd
	}
	return out
}

// Forward runs [forward] on one block or more.
func Forward(blocks []Block, c int, src []float32, stride, step int) {
	if !vectorised {
		forward(blocks, c, src, stride, step)
		return
	}
	forwardVector(len(blocks), &blocks[0][c][0], squares(src, len(blocks), stride, step), stride, step)
}

// forward transforms squares of src that lie step pixels apart into channel c of blocks.
func forward(blocks []Block, c int, src []float32, stride, step int) {
	for b := range blocks {
		var columns [64]float32
		for x := range 8 {
			*(*[8]float32)(columns[8*x:]) = analyse(src[b*step+x:], stride)
		}
		for v := range 8 {
			*(*[8]float32)(blocks[b][c][8*v:]) = analyse(columns[v:], 8)
		}
	}
}

// localEnergy weighs coefficient k's energy with that of its four neighbours.
func localEnergy(energy *[64]float32, k int, own, nearby float32) float32 {
	u, v := k%8, k/8
	around := energy[8*v+max(u-1, 0)] + energy[8*v+min(u+1, 7)] + energy[8*max(v-1, 0)+u] + energy[8*min(v+1, 7)+u]
	return own*energy[k] + nearby*around
}

// gate is a smooth threshold at 1, which always keeps the mean.
func gate(s float32, k int) float32 {
	if k == 0 {
		return 1
	}
	return 1 - 1/(1+square(square(s)))
}

// shrink denoises a block of opponent colours. Intensity is thresholded by the energy of each
// coefficient's neighbourhood, as in Chen, Bui and Krzyżak's NeighShrink. Chroma is regressed on the
// result, which is the local linear model of He, Sun and Tang's guided filter. The fit is kept, without
// the blur of Response, and only the residual is thresholded.
func (b *Block) shrink(t precision, spectrum *Spectrum, s Shrinkage) {
	var energy, gains, blurred [64]float32
	l, u, v := &b[0], &b[1], &b[2]
	for k := range l {
		energy[k] = l[k] * l[k] * t.intensity * spectrum.Intensity[k]
	}
	var ll, lu, lv float32
	for k := range l {
		gains[k] = gate(localEnergy(&energy, k, s.Own, s.Nearby), k)
		l[k] *= gains[k]
		blurred[k] = l[k] * spectrum.Response[k]
		weighted := blurred[k] * spectrum.Chroma[k]
		ll, lu, lv = ll+weighted*blurred[k], lu+weighted*u[k], lv+weighted*v[k]
	}
	spread := t.chroma / (s.Ridge + t.chroma*ll)
	slopeU, slopeV := lu*spread, lv*spread
	for k := range l {
		energy[k] = (square(u[k]-slopeU*blurred[k]) + square(v[k]-slopeV*blurred[k])) * t.chroma * spectrum.Chroma[k]
	}
	for k := range l {
		gain := gate(localEnergy(&energy, k, s.ChromaOwn, s.ChromaNearby)*(1+s.Shared*gains[k]), k)
		u[k] = slopeU*l[k] + gain*(u[k]-slopeU*blurred[k])
		v[k] = slopeV*l[k] + gain*(v[k]-slopeV*blurred[k])
	}
}

// wiener is the empirical Wiener filter on channel 0 of a block, with channel 1 as the pilot estimate.
func (b *Block) wiener(t precision, spectrum *Spectrum) {
	noisy, pilot := &b[0], &b[1]
	for k := 1; k < len(noisy); k++ {
		noisy[k] *= 1 - 1/(1+pilot[k]*pilot[k]*t.intensity*spectrum.Intensity[k])
	}
}
