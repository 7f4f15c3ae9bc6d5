package kernel

import "math"

// The rotation between RGB and the opponent axes is built from these.
const overRoot2, overRoot3, overRoot6 = 0.7071067811865476, 0.5773502691896258, 0.4082482904638631

// White is the intensity of (255, 255, 255) on the first opponent axis.
const White = 255 / overRoot3

// Lift moves colours before Normalise projects them: the first channel is
// raised to Floor and then by Pedestal.
type Lift struct{ Floor, Pedestal float32 }

// NoLift leaves colours where they are.
var NoLift = Lift{Floor: -math.MaxFloat32}

// unpack splits interleaved RGB bytes into planes.
func unpack(r, g, b []float32, src []uint8) {
	for i := range r {
		r[i], g[i], b[i] = float32(src[3*i]), float32(src[3*i+1]), float32(src[3*i+2])
	}
}

// pack rounds and clips planes into interleaved RGB bytes.
func pack(dst []uint8, r, g, b []float32) {
	round := func(v float32) uint8 { return uint8(int32(clamp(v, 0, 255) + 0.5)) }
	for i := range r {
		dst[3*i], dst[3*i+1], dst[3*i+2] = round(r[i]), round(g[i]), round(b[i])
	}
}

// opponent rotates RGB, in place, so that the first axis runs from black to
// white and the other two hold chroma.
func opponent(row Span, n int) {
	x, y, z := row.triple(0, n)
	for i := range x {
		r, g, b := x[i], y[i], z[i]
		x[i], y[i], z[i] = (r+b+g)*overRoot3, (r-b)*overRoot2, (r+b-(g+g))*overRoot6
	}
}

// normalise writes each lifted colour's direction, or zero for zero.
func normalise(dst, src Span, n int, lift Lift) {
	x, y, z := dst.triple(0, n)
	a, b, c := src.triple(0, n)
	for i := range x {
		x[i], y[i], z[i] = unit(max(a[i], lift.Floor)+lift.Pedestal, b[i], c[i])
	}
}

// rescale turns each colour of row to a direction, keeping its length.
func rescale(row, direction Span, n int) {
	r, g, b := row.triple(0, n)
	x, y, z := direction.triple(0, n)
	for i := range r {
		length := sqrt(r[i]*r[i] + g[i]*g[i] + b[i]*b[i])
		r[i], g[i], b[i] = length*x[i], length*y[i], length*z[i]
	}
}

// Ring lists the offsets of a pixel's eight neighbours, going round it.
var Ring = [8][2]int{{-1, -1}, {0, -1}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}}

// isolation writes the squared distance, in channels 1 and 2, from each pixel
// to its nearest neighbour, less roughness times the squared steps round its ring.
func isolation(dst []float32, above, here, below Span, roughness float32) {
	var u, v [3][]float32
	for i, row := range [3]Span{above, here, below} {
		u[i], v[i] = row.Channel(1, -1, len(dst)+2), row.Channel(2, -1, len(dst)+2)
	}
	for i := range dst {
		nearest, ring := float32(4), float32(0)
		lastU, lastV := u[1][i], v[1][i]
		for _, d := range Ring {
			nextU, nextV := u[1+d[1]][i+1+d[0]], v[1+d[1]][i+1+d[0]]
			nearest = min(nearest, square(u[1][i+1]-nextU)+square(v[1][i+1]-nextV))
			ring += square(lastU-nextU) + square(lastV-nextV)
			lastU, lastV = nextU, nextV
		}
		dst[i] = nearest - roughness*ring
	}
}
