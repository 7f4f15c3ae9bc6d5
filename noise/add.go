package noise

import (
	"context"
	"fmt"
	"image"
	"math"
	"math/rand/v2"

	"chromadenoise/internal/photo/raster"
)

// Kind names a noise that Add can make.
type Kind string

const (
	// SaltPepper turns a share of the pixels pure red, green or blue, and keeps
	// their intensity |(R, G, B)|. It is King and Ruuth's chromaticity noise.
	SaltPepper Kind = "saltpepper"
	// AnyHue is like SaltPepper, but every chromaticity is equally likely.
	AnyHue Kind = "anyhue"
	// Gaussian adds independent normal noise to each of R, G and B.
	Gaussian Kind = "gaussian"
	// Camera is the noise of a sensor with a Bayer mosaic, once a typical camera has
	// demosaiced, smoothed and sharpened it: blotchy, and following brightness.
	Camera Kind = "camera"
)

// Added says what Add did.
type Added struct {
	// Pixels is the number of pixels that were given noise.
	Pixels int
	// Clipped is how many of them had a channel pushed outside the range that
	// the image can store.
	Clipped int
}

// Add returns a copy of img with noise in it. For Gaussian, amount is the
// standard deviation on a scale where white is 255, and for Camera that of the
// sensor's green sites at mid grey. Otherwise it is the share of the pixels to
// hit, from 0 to 1. The same seed gives the same noise.
//
// The copy keeps the bounds, depth and alpha of img, and is always in colour.
func Add(ctx context.Context, img image.Image, kind Kind, amount float64, seed uint64) (image.Image, Added, error) {
	clean := raster.FromImage(img)
	disturb, err := newDisturber(kind, amount, seed, clean)
	if err != nil {
		return nil, Added{}, err
	}
	out := colourCopy(clean)
	// Only values that would round to a code outside the range count as clipped.
	slack := map[raster.Depth]float32{
		raster.Uint8:   0.5,
		raster.Uint16:  0.5 / 257,
		raster.Float32: float32(math.Inf(1)),
	}[out.Depth]

	var added Added
	r, g, b := make([]float32, 1), make([]float32, 1), make([]float32, 1)
	for y := range out.Height {
		if err := ctx.Err(); err != nil {
			return nil, Added{}, err
		}
		for x := range out.Width {
			out.ReadRGB(x, y, r, g, b)
			pixel, hit := disturb([3]float32{r[0], g[0], b[0]})
			if !hit {
				continue
			}
			added.Pixels++
			r[0], g[0], b[0] = pixel[0], pixel[1], pixel[2]
			if min(r[0], g[0], b[0]) < -slack || max(r[0], g[0], b[0]) >= 255+slack {
				added.Clipped++
			}
			out.WriteRGB(x, y, r, g, b)
		}
	}
	if _, own := img.(*raster.Image); own {
		return out, added, nil
	}
	return out.StandardAt(img.Bounds().Min), added, nil
}

func colourCopy(m *raster.Image) *raster.Image {
	switch m.Layout {
	case raster.Grey:
		return m.Convert(raster.RGB, m.Depth)
	case raster.GreyAlpha:
		return m.Convert(raster.RGBA, m.Depth)
	}
	return m.Clone()
}

// A disturber is shown every pixel in turn. It returns the noisy colour, or
// false to leave the pixel alone.
type disturber func(pixel [3]float32) ([3]float32, bool)

func newDisturber(kind Kind, amount float64, seed uint64, img *raster.Image) (disturber, error) {
	switch pixels := img.Width * img.Height; kind {
	case Gaussian, Camera:
		if !(amount >= 0) || math.IsInf(amount, 0) {
			return nil, fmt.Errorf("the standard deviation must be finite and not negative, got %v", amount)
		}
		if kind == Camera {
			return cameraDisturber(img, amount, seed), nil
		}
		return gaussianDisturber(rand.New(rand.NewPCG(seed, 1)), amount), nil
	case SaltPepper, AnyHue:
		if !(amount >= 0 && amount <= 1) {
			return nil, fmt.Errorf("the share of pixels must be from 0 to 1, got %v", amount)
		}
		wanted := int(math.Round(amount * float64(pixels)))
		return impulseDisturber(rand.New(rand.NewPCG(seed, 2)), kind, wanted, pixels), nil
	}
	return nil, fmt.Errorf("unknown kind of noise %q", kind)
}

func gaussianDisturber(random *rand.Rand, sigma float64) disturber {
	return func(pixel [3]float32) ([3]float32, bool) {
		for c := range pixel {
			pixel[c] += float32(sigma * random.NormFloat64())
		}
		return pixel, sigma > 0
	}
}

// impulseDisturber hits exactly wanted of the next left pixels, every such
// subset being equally likely.
func impulseDisturber(random *rand.Rand, kind Kind, wanted, left int) disturber {
	return func(pixel [3]float32) ([3]float32, bool) {
		hit := random.IntN(left) < wanted
		left--
		if !hit {
			return pixel, false
		}
		wanted--
		var hue [3]float64
		if kind == SaltPepper {
			hue[random.IntN(3)] = 1
		} else {
			// A normal vector points anywhere with equal chance.
			for c := range hue {
				hue[c] = math.Abs(random.NormFloat64())
			}
		}
		intensity := math.Hypot(math.Hypot(float64(pixel[0]), float64(pixel[1])), float64(pixel[2]))
		gain := intensity / math.Hypot(math.Hypot(hue[0], hue[1]), hue[2])
		return [3]float32{float32(gain * hue[0]), float32(gain * hue[1]), float32(gain * hue[2])}, true
	}
}
