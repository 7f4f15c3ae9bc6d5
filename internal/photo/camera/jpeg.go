package camera

import (
	"math"

	"chromadenoise/internal/kernel"
)

// Coding says how a JPEG samples and quantises a picture.
type Coding struct {
	// ChromaWidth and ChromaHeight are the pixels that share one chroma sample.
	ChromaWidth, ChromaHeight int
	// LumaSteps and ChromaSteps are the quantisation steps of the 8×8 cosine transforms, row by row.
	LumaSteps, ChromaSteps [64]uint16
}

// JPEG passes the picture through the lossy steps of the codec, as a decoder with
// smooth upsampling would give it back. Chroma may be halved in each direction.
func (p *Picture) JPEG(coding Coding) {
	p.Mix(ToYCbCr)
	quantise(p.Planes[0], p.Width, &coding.LumaSteps)
	// Halved planes are padded to whole tiles of the product.
	width, height := p.Width/coding.ChromaWidth, p.Height/coding.ChromaHeight
	stride := (width + Unit - 1) / Unit * Unit
	for _, plane := range p.Planes[1:] {
		small := make([]float32, stride*height)
		for y := range height {
			upper, lower := plane[y*coding.ChromaHeight*p.Width:], plane[((y+1)*coding.ChromaHeight-1)*p.Width:]
			for x := range width {
				left, right := x*coding.ChromaWidth, (x+1)*coding.ChromaWidth-1
				small[y*stride+x] = (upper[left] + upper[right] + lower[left] + lower[right]) / 4
			}
		}
		quantise(small, stride, &coding.ChromaSteps)
		row := make([]float32, width)
		for y := range p.Height {
			near, far := sources(y, coding.ChromaHeight, height)
			for x := range row {
				row[x] = 0.75*small[near*stride+x] + 0.25*small[far*stride+x]
			}
			widen(plane[y*p.Width:][:p.Width], row)
		}
	}
	p.Mix(FromYCbCr)
	p.Clip()
}

// widen fills dst from a row that is as long, or half as long.
func widen(dst, row []float32) {
	if len(row) == len(dst) {
		copy(dst, row)
		return
	}
	last := row[0]
	dst[0], dst[len(dst)-1] = last, row[len(row)-1]
	for x := 1; x < len(row); x++ {
		dst[2*x-1], dst[2*x], last = 0.75*last+0.25*row[x], 0.25*last+0.75*row[x], row[x]
	}
}

// sources returns the two of n samples that pixel i is interpolated from.
func sources(i, factor, n int) (near, far int) {
	if factor == 1 {
		return i, i
	}
	return i / 2, min(max(i/2+i&1*2-1, 0), n-1)
}

// twinCosines transforms two blocks that lie side by side, and twinInverse undoes it.
var twinCosines, twinInverse = func() (forward, inverse kernel.Matrix) {
	forward, inverse = kernel.Dense(make([]float32, 16*16), 16), kernel.Dense(make([]float32, 16*16), 16)
	for at := range 128 {
		corner, i, k := at/64*8, at/8%8, at%8
		v := float32(0.5 * math.Cos(float64(k)*math.Pi*(float64(i)+0.5)/8))
		if k == 0 {
			v /= math.Sqrt2
		}
		forward.From(corner+i, corner+k).Data[0], inverse.From(corner+k, corner+i).Data[0] = v, v
	}
	return forward, inverse
}()

// quantise rounds the cosine transform of each 8×8 block to whole steps.
func quantise(plane []float32, width int, steps *[64]uint16) {
	half := make([]float32, 8*width)
	for ; len(plane) > 0; plane = plane[8*width:] {
		transform := func(cosines kernel.Matrix) {
			kernel.Multiply(kernel.Dense(half, width), cosines.Transposed(), kernel.Dense(plane, width), 8, 8, width)
			kernel.Multiply(kernel.Dense(plane, 16), kernel.Dense(half, 16), cosines, width/2, 16, 16)
		}
		transform(twinCosines)
		for v := range 8 {
			row := plane[v*width:][:width]
			for x := range row {
				step := float32(steps[8*v+x&7])
				row[x] = step * float32(math.RoundToEven(float64(row[x]/step)))
			}
		}
		transform(twinInverse)
	}
}
