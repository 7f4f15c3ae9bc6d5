// Package score judges results: it measures how far an image is from a reference,
// draws images side by side, and evaluates the denoiser on a folder of photos.
//
// Values are on a scale where white is 255. Pixels are multiplied by their
// opacity first, so colour that nobody can see does not count.
package score

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

// Errors holds the measures that come from squared errors.
type Errors struct {
	// RGB and CbCr are peak signal-to-noise ratios in dB, over the three channels and over
	// the two chroma channels of full-range Rec. 601. No error at all gives +Inf.
	RGB, CbCr float64
	// Lightness is the root mean square error in CIELAB's L*, where white is 100,
	// taking the samples as sRGB. It shows grain, which CbCr does not see.
	Lightness float64
}

// Scores holds every measure.
type Scores struct {
	Errors
	// SSIM is the structural similarity, averaged over R, G and B.
	SSIM float64
	// Angle is the mean angle between chromaticities, in degrees. It leaves out
	// pixels that are black in either image, as they have none.
	Angle float64
	// DeltaE is the mean CIEDE2000 difference, taking the samples as sRGB.
	DeltaE float64
}

// measureErrors is the quick part of Measure.
func measureErrors(ctx context.Context, reference, img *raster.Image, threads int) (Errors, error) {
	means, err := meanOverPixels(ctx, reference, img, threads, func(a, b r3.Vec) [3]float64 {
		d := r3.Sub(a, b)
		// Written as differences, so that an error in grey gives exactly zero.
		cb := 0.168736*(d.Z-d.X) + 0.331264*(d.Z-d.Y)
		cr := 0.418688*(d.X-d.Y) + 0.081312*(d.X-d.Z)
		l := lightness(a) - lightness(b)
		return [3]float64{r3.Norm2(d) / 3, (cb*cb + cr*cr) / 2, l * l}
	})
	return Errors{RGB: decibels(means[0]), CbCr: decibels(means[1]), Lightness: math.Sqrt(means[2])}, err
}

func decibels(meanSquare float64) float64 { return 10 * math.Log10(255*255/meanSquare) }

// Measure compares two images of the same size.
func Measure(ctx context.Context, reference, img *raster.Image, threads int) (Scores, error) {
	errors, err := measureErrors(ctx, reference, img, threads)
	if err != nil {
		return Scores{}, err
	}
	means, err := meanOverPixels(ctx, reference, img, threads, colourErrors)
	if err != nil {
		return Scores{}, err
	}
	scores := Scores{Errors: errors, DeltaE: means[0]}
	if angle, lit := means[1], means[2]; lit > 0 {
		scores.Angle = angle / lit / degree
	}
	scores.SSIM, err = ssim(ctx, reference, img, threads)
	return scores, err
}

// MeasureMemory estimates the bytes that Measure needs beside two images of this size.
func MeasureMemory(width, height, threads int) int64 {
	const rowSums = 3 * 8
	return rowsMemory(width, height, threads) + ssimMemory(width, height, threads) + rowSums*int64(height)
}

// rowsMemory is for two rows of four float32 planes in each thread.
func rowsMemory(width, height, threads int) int64 {
	return 2 * 4 * 4 * int64(width) * int64(min(parallel.Workers(threads), height))
}

// colourErrors returns ΔE, the angle in radians, and 1 if there is an angle.
func colourErrors(a, b r3.Vec) (terms [3]float64) {
	if a != b {
		terms[0] = ciede2000(labFromSRGB(a), labFromSRGB(b))
		terms[1] = math.Atan2(math.Sqrt(r3.Norm2(r3.Cross(a, b))), r3.Dot(a, b))
	}
	if black := (r3.Vec{}); a == black || b == black {
		return [3]float64{terms[0]}
	}
	terms[2] = 1
	return terms
}

// meanOverPixels averages up to three terms. Rows are summed in order, so the
// result does not depend on threads.
func meanOverPixels(
	ctx context.Context, reference, img *raster.Image, threads int, terms func(a, b r3.Vec) [3]float64,
) (means [3]float64, err error) {
	if reference.Bounds() != img.Bounds() {
		return means, fmt.Errorf("its size, %d×%d, is not the reference's, %d×%d",
			img.Width, img.Height, reference.Width, reference.Height)
	}
	sums := make([][3]float64, img.Height)
	scratch := make([][2]row, parallel.Workers(threads))
	err = parallel.For(ctx, threads, img.Height, func(worker, y int) {
		a, b := &scratch[worker][0], &scratch[worker][1]
		a.read(reference, y)
		b.read(img, y)
		var sum [3]float64
		for x := range img.Width {
			for i, term := range terms(a.at(x), b.at(x)) {
				sum[i] += term
			}
		}
		sums[y] = sum
	})
	for _, sum := range sums {
		for i := range means {
			means[i] += sum[i] / float64(img.Width*img.Height)
		}
	}
	return means, err
}

// A row holds one line of pixels, multiplied by their opacity.
type row struct {
	rgb   [3][]float32
	alpha []float32
}

func (r *row) read(m *raster.Image, y int) {
	if r.alpha == nil {
		r.alpha = make([]float32, m.Width)
		for c := range r.rgb {
			r.rgb[c] = make([]float32, m.Width)
		}
	}
	m.ReadRGB(0, y, r.rgb[0], r.rgb[1], r.rgb[2])
	if !m.Layout.HasAlpha() {
		return
	}
	m.ReadAlpha(0, y, r.alpha)
	for _, channel := range r.rgb {
		for x, opacity := range r.alpha {
			channel[x] *= opacity
		}
	}
}

func (r *row) at(x int) r3.Vec {
	return r3.Vec{X: float64(r.rgb[0][x]), Y: float64(r.rgb[1][x]), Z: float64(r.rgb[2][x])}
}
