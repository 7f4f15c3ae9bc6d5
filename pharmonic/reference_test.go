package pharmonic

import (
	"math"
	"math/rand/v2"

	"chromadenoise/sphere"
)

// plane is a field in float64, indexed [y][x].
type plane [][][3]float64

func planeOf(u *sphere.Field) plane {
	width, height := u.Size()
	p := make(plane, height)
	for y := range p {
		for x := range width {
			v := u.At(x, y)
			p[y] = append(p[y], [3]float64{float64(v[0]), float64(v[1]), float64(v[2])})
		}
	}
	return p
}

// jacobian takes forward differences, which vanish at the far borders.
func (u plane) jacobian(x, y int) (dx, dy [3]float64, size float64) {
	for c := range 3 {
		dx[c] = u[y][min(x+1, len(u[0])-1)][c] - u[y][x][c]
		dy[c] = u[min(y+1, len(u)-1)][x][c] - u[y][x][c]
		size += dx[c]*dx[c] + dy[c]*dy[c]
	}
	return dx, dy, math.Sqrt(size)
}

func (u plane) energy(p float64) (sum float64) {
	for y := range u {
		for x := range u[y] {
			_, _, size := u.jacobian(x, y)
			sum += math.Pow(size, p) / p
		}
	}
	return sum
}

// step transcribes u ← cp(u + τ div(w∇u)) with τ = Δt/(1 + damping·Δt·Σw).
func (u plane) step(p, dt, delta, damping float64) plane {
	next := make(plane, len(u))
	for y := range u {
		for x, v := range u[y] {
			var divergence [3]float64
			var total float64
			flux := func(x, y int, horizontal bool, sign float64) {
				if x < 0 || y < 0 || horizontal && x == len(u[0])-1 || !horizontal && y == len(u)-1 {
					return
				}
				dx, d, size := u.jacobian(x, y)
				if horizontal {
					d = dx
				}
				w := math.Pow(size+delta, p-2)
				total += w
				for c := range d {
					divergence[c] += sign * w * d[c]
				}
			}
			flux(x, y, true, 1)
			flux(x-1, y, true, -1)
			flux(x, y, false, 1)
			flux(x, y-1, false, -1)
			for c := range v {
				v[c] += dt / (1 + damping*dt*total) * divergence[c]
			}
			length := math.Sqrt(v[0]*v[0] + v[1]*v[1] + v[2]*v[2])
			next[y] = append(next[y], [3]float64{v[0] / length, v[1] / length, v[2] / length})
		}
	}
	return next
}

func (u plane) furthestFrom(other plane) (worst float64) {
	for y := range u {
		for x := range u[y] {
			for c := range 3 {
				worst = max(worst, math.Abs(u[y][x][c]-other[y][x][c]))
			}
		}
	}
	return worst
}

func randomField(width, height int) *sphere.Field {
	u, random := sphere.NewField(width, height), rand.New(rand.NewPCG(1, 2))
	for y := range height {
		for x := range width {
			u.Set(x, y, sphere.Vector{0.2 + random.Float32(), 0.2 + random.Float32(), 0.2 + random.Float32()})
		}
	}
	return u
}
