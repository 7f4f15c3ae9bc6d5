package pharmonic

import (
	"context"
	"math"
	"sync/atomic"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/sphere"
)

// explicitStepper takes one forward Euler step at a time, as the paper prints it.
func explicitStepper(src, dst *planes.Grid, s Settings) stepper {
	dst.Reshape(src.Width(), src.Height(), 3)
	weights := parallel.NewScratch(s.Threads, func() *[2][]float64 {
		return &[2][]float64{make([]float64, src.Width()), make([]float64, src.Width())}
	})
	return func(ctx context.Context, _ int) (Result, error) {
		var unstable atomic.Bool
		u, next := (*sphere.Field)(src), (*sphere.Field)(dst)
		err := parallel.Bands(ctx, s.Threads, src.Height(), 16, func(worker, top, bottom int) {
			above, here := weights.Of(worker)[0], weights.Of(worker)[1]
			for y := max(top-1, 0); y < bottom; y++ {
				above, here = here, above
				for x := range here {
					here[x] = weightAt(u, x, y, s)
				}
				for x := 0; y >= top && x < len(here); x++ {
					moved, total := eulerStep(u, x, y, [4]float64{here[x], here[x], here[max(x-1, 0)], above[x]}, s.Dt)
					next.Set(x, y, moved)
					if s.Dt*total > 1 && !unstable.Load() {
						unstable.Store(true)
					}
				}
			}
		})
		if err != nil {
			return Result{}, err
		}
		*src, *dst = *dst, *src
		result := Result{Steps: 1, Unstable: unstable.Load(), Converged: s.Tol > 0}
		for y := 0; y < src.Height() && result.Converged; y++ {
			result.Converged = within(src.Span(0, y), dst.Span(0, y), src.Width(), s.Tol)
		}
		return result, nil
	}
}

var edges = [4][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}

// across returns the value over one of a pixel's edges, if both ends have a direction.
func across(u *sphere.Field, x, y int, edge [2]int) (sphere.Vector, bool) {
	width, height := u.Size()
	nx, ny := x+edge[0], y+edge[1]
	if nx < 0 || ny < 0 || nx >= width || ny >= height || u.At(x, y) == (sphere.Vector{}) {
		return sphere.Vector{}, false
	}
	v := u.At(nx, ny)
	return v, v != sphere.Vector{}
}

// weightAt returns (|J| + δ)^(p−2), held below overflow.
func weightAt(u *sphere.Field, x, y int, s Settings) float64 {
	var jacobian2 float64
	for _, edge := range edges[:2] {
		if v, ok := across(u, x, y, edge); ok {
			jacobian2 += distance2(u.At(x, y), v)
		}
	}
	return min(math.Pow(math.Sqrt(jacobian2)+s.Delta, s.P-2), 1e100)
}

// eulerStep returns a multiple of u + Δt div(w∇u) that float32 can hold, and Σw.
func eulerStep(u *sphere.Field, x, y int, weights [4]float64, dt float64) (moved sphere.Vector, total float64) {
	here, dt := u.At(x, y), min(dt, 1e100)
	sum := [3]float64{float64(here[0]), float64(here[1]), float64(here[2])}
	for i, edge := range edges {
		if v, ok := across(u, x, y, edge); ok {
			total += weights[i]
			for c := range sum {
				sum[c] += dt * weights[i] * (float64(v[c]) - float64(here[c]))
			}
		}
	}
	size := max(1, math.Abs(sum[0]), math.Abs(sum[1]), math.Abs(sum[2]))
	return sphere.Vector{float32(sum[0] / size), float32(sum[1] / size), float32(sum[2] / size)}, total
}

func distance2(a, b sphere.Vector) (sum float64) {
	for c := range a {
		d := float64(a[c]) - float64(b[c])
		sum += d * d
	}
	return sum
}
