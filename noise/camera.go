package noise

import (
	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// stripRows is how many rows are shot at once. With a camera.Unit more on each
// side, which is further than a typical camera's filters reach, strips leave no seam.
const stripRows = 8 * camera.Unit

// cameraDisturber adds the difference between a shot with noise and one without.
// So img stays the truth: it takes on the camera's noise, and not its blur.
func cameraDisturber(img *raster.Image, grain float64, seed uint64) disturber {
	var noisy, clean *camera.Picture
	next := 0
	return func(pixel [3]float32) ([3]float32, bool) {
		if grain == 0 {
			return pixel, false
		}
		x, y := next%img.Width, next/img.Width
		next++
		if x == 0 && y%stripRows == 0 {
			top := y - camera.Unit
			model := camera.Typical(min(grain, mostGrain))
			noisy, clean = model.Shoot(strip(img, top), camera.Noise{Seed: seed, Top: top})
		}
		at := (y%stripRows+camera.Unit)*noisy.Width + x
		for c := range pixel {
			pixel[c] += noisy.Planes[c][at] - clean.Planes[c][at]
		}
		return pixel, true
	}
}

// mostGrain leaves every site black or white, and keeps squares finite.
const mostGrain = 1e6

// strip copies the rows from top on, with mirrored borders.
func strip(img *raster.Image, top int) *camera.Picture {
	whole := func(n int) int { return (n + camera.Unit - 1) / camera.Unit * camera.Unit }
	p := camera.NewPicture(whole(img.Width), min(stripRows, whole(img.Height-top-camera.Unit))+2*camera.Unit)
	for y := range p.Height {
		r, g, b := p.Row(0, y, p.Width)
		img.ReadRGB(0, planes.Reflect(top+y, img.Height), r[:img.Width], g[:img.Width], b[:img.Width])
		for x := img.Width; x < p.Width; x++ {
			from := planes.Reflect(x, img.Width)
			r[x], g[x], b[x] = r[from], g[from], b[from]
		}
	}
	p.Clip()
	return p
}
