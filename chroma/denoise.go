// Package chroma removes colour noise from images.
package chroma

import (
	"cmp"
	"context"
	"image"
	"math"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/raster"
)

// Denoise returns a copy of img after the published flow.
func Denoise(ctx context.Context, img image.Image, opts Options) (image.Image, Report, error) {
	if err := opts.Validate(); err != nil {
		return nil, Report{}, err
	}
	src := raster.FromImage(img)
	p, steps, dt, damping := cmp.Or(opts.P, 1), 120, 0.5, 1.25
	if p == 2 {
		steps, dt, damping = 40, 0.1, 0
	}
	if opts.Scheme != "" {
		damping = map[Scheme]float64{Damped: 1.25}[opts.Scheme]
	}
	steps, dt = cmp.Or(opts.Steps, steps), cmp.Or(opts.Dt, dt)
	report := Report{Steps: steps, Unstable: damping == 0 && (p < 2 || dt > 0.25)}
	w, h := src.Width, src.Height
	u, next, size, weight := make([][3]float64, w*h), make([][3]float64, w*h), make([]float64, w*h), make([]float64, w*h)
	r, g, b := make([]float32, w), make([]float32, w), make([]float32, w)
	unit := func(v [3]float64) ([3]float64, float64) {
		n := math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2] + 1e-300)
		return [3]float64{v[0] / n, v[1] / n, v[2] / n}, n
	}
	for y := range h {
		src.ReadRGB(0, y, r, g, b)
		for x := range w {
			u[y*w+x], size[y*w+x] = unit([3]float64{float64(r[x]), float64(g[x]), float64(b[x])})
		}
	}
	for step := range steps {
		parallel.For(ctx, opts.Threads, h, func(_, y int) {
			for x := range w {
				i, sum := y*w+x, 0.0
				for c := range 3 {
					dx, dy := u[y*w+min(x+1, w-1)][c]-u[i][c], u[min(y+1, h-1)*w+x][c]-u[i][c]
					sum += dx*dx + dy*dy
				}
				weight[i] = math.Pow(math.Sqrt(sum)+cmp.Or(opts.Delta, 1e-16), p-2)
			}
		})
		err := parallel.For(ctx, opts.Threads, h, func(_, y int) {
			for x := range w {
				i, total, flux := y*w+x, 0.0, [3]float64{}
				for _, j := range [4]int{y*w + max(x-1, 0), y*w + min(x+1, w-1), max(y-1, 0)*w + x, min(y+1, h-1)*w + x} {
					if j != i {
						total += weight[min(i, j)]
						for c := range flux {
							flux[c] += weight[min(i, j)] * (u[j][c] - u[i][c])
						}
					}
				}
				for c := range flux {
					flux[c] = u[i][c] + dt/(1+damping*dt*total)*flux[c]
				}
				next[i], _ = unit(flux)
			}
		})
		if err != nil {
			return nil, report, err
		}
		u, next = next, u
		if opts.Progress != nil {
			opts.Progress(float64(step+1) / float64(steps))
		}
	}
	out := src.Clone()
	for y := range h {
		for x := range w {
			v, n := u[y*w+x], size[y*w+x]
			r[x], g[x], b[x] = float32(v[0]*n), float32(v[1]*n), float32(v[2]*n)
		}
		out.WriteRGB(0, y, r, g, b)
	}
	if _, own := img.(*raster.Image); own {
		return out, report, nil
	}
	return out.StandardAt(img.Bounds().Min), report, nil
}
