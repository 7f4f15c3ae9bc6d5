package score

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

// The parameters of Wang, Bovik, Sheikh and Simoncelli (2004).
const (
	ssimRadius = 5
	ssimSigma  = 1.5
	ssimC1     = (0.01 * 255) * (0.01 * 255)
	ssimC2     = (0.03 * 255) * (0.03 * 255)
)

// ssimBand is the number of rows of windows in one job.
const ssimBand = 64

// ssimScratch is one thread's memory.
type ssimScratch struct {
	a, b row
	// recent holds the last rows of each channel, blurred across.
	recent [2*ssimRadius + 1][3][]moments
}

func ssimMemory(width, height, threads int) int64 {
	const bytesOfMoments = 4 * 8
	workers := min(parallel.Workers(threads), height/ssimBand+1)
	blurred := int64(width) * int64(min(2*ssimRadius+1, height)) * 3 * bytesOfMoments
	return int64(workers)*blurred + rowsMemory(width, height, workers)
}

// ssim averages over every window that lies wholly inside the image. The window
// shrinks to fit an image that is narrower or lower than it.
func ssim(ctx context.Context, reference, img *raster.Image, threads int) (float64, error) {
	across, down := gaussianWindow(img.Width), gaussianWindow(img.Height)
	columns, rows := img.Width-len(across)+1, img.Height-len(down)+1
	sums := make([]float64, (rows+ssimBand-1)/ssimBand)
	scratch := make([]ssimScratch, parallel.Workers(threads))
	err := parallel.For(ctx, threads, len(sums), func(worker, band int) {
		own := &scratch[worker]
		a, b, recent := &own.a, &own.b, own.recent[:len(down)]
		top := band * ssimBand
		for y := top; y < min(top+ssimBand, rows)+len(down)-1; y++ {
			a.read(reference, y)
			b.read(img, y)
			oldest := recent[0]
			copy(recent, recent[1:])
			recent[len(down)-1] = oldest
			for c := range 3 {
				newest := &recent[len(down)-1][c]
				if *newest == nil {
					*newest = make([]moments, 0, columns)
				}
				*newest = blurAcross((*newest)[:0], a.rgb[c], b.rgb[c], across)
				for x := 0; x < columns && y >= top+len(down)-1; x++ {
					var window moments
					for i, weight := range down {
						window = window.plus(weight, recent[i][c][x])
					}
					sums[band] += window.similarity()
				}
			}
		}
	})
	return floats.Sum(sums) / float64(3*columns*rows), err
}

func gaussianWindow(room int) []float64 {
	radius := min(ssimRadius, (room-1)/2)
	weights := make([]float64, 2*radius+1)
	for i := range weights {
		d := float64(i-radius) / ssimSigma
		weights[i] = math.Exp(-d * d / 2)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// moments are the weighted means of a, b, a² + b² and ab.
type moments struct{ a, b, squares, product float64 }

func (m moments) plus(weight float64, n moments) moments {
	return moments{m.a + weight*n.a, m.b + weight*n.b, m.squares + weight*n.squares, m.product + weight*n.product}
}

func (m moments) similarity() float64 {
	means := m.a*m.a + m.b*m.b
	luminance := (2*m.a*m.b + ssimC1) / (means + ssimC1)
	structure := (2*(m.product-m.a*m.b) + ssimC2) / (m.squares - means + ssimC2)
	return luminance * structure
}

// blurAcross appends the moments of each run of len(weights) samples to dst.
func blurAcross(dst []moments, a, b []float32, weights []float64) []moments {
	for x := range len(a) - len(weights) + 1 {
		var sum moments
		for i, weight := range weights {
			p, q := float64(a[x+i]), float64(b[x+i])
			sum = sum.plus(weight, moments{p, q, p*p + q*q, p * q})
		}
		dst = append(dst, sum)
	}
	return dst
}
