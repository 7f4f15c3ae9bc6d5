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

// Unpack runs [unpack] on any number of pixels.
func Unpack(r, g, b []float32, src []uint8) {
	n := 0
	if vectorised && len(r) >= Lanes {
		n = len(r) &^ (Lanes - 1)
		_ = src[3*n-1]
		unpackVector(n, &r[0], address(g, n), address(b, n), &src[0])
	}
	unpack(r[n:], g[n:], b[n:], src[3*n:])
}

// unpack splits interleaved RGB bytes into planes.
func unpack(r, g, b []float32, src []uint8) {
	for i := range r {
		r[i], g[i], b[i] = float32(src[3*i]), float32(src[3*i+1]), float32(src[3*i+2])
	}
}

// Pack runs [pack] on any number of pixels.
func Pack(dst []uint8, r, g, b []float32) {
	n := 0
	if vectorised && len(r) >= Lanes {
		n = len(r) &^ (Lanes - 1)
		_ = dst[3*n-1]
		packVector(n, &dst[0], &r[0], address(g, n), address(b, n))
	}
	pack(dst[3*n:], r[n:], g[n:], b[n:])
}

// pack rounds and clips planes into interleaved RGB bytes.
func pack(dst []uint8, r, g, b []float32) {
	round := func(v float32) uint8 { return uint8(int32(clamp(v, 0, 255) + 0.5)) }
	for i := range r {
		dst[3*i], dst[3*i+1], dst[3*i+2] = round(r[i]), round(g[i]), round(b[i])
	}
}

// Opponent runs [opponent].
func Opponent(row Span, n int) {
	if !vectorised {
		opponent(row, n)
		return
	}
	opponentVector(n, row.address(3, n, 0), row.Pitch)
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

// ColourMatrix is a linear map of colours, row by row.
type ColourMatrix [3][3]float32

// Transform runs [transform].
func Transform(row Span, n int, m *ColourMatrix) {
	if !vectorised {
		transform(row, n, m)
		return
	}
	transformVector(n, row.address(3, n, 0), &m[0][0], row.Pitch)
}

// transform multiplies colours by a matrix, in place.
func transform(row Span, n int, m *ColourMatrix) {
	x, y, z := row.triple(0, n)
	for i := range x {
		times := func(row *[3]float32) float32 { return row[0]*x[i] + row[1]*y[i] + row[2]*z[i] }
		x[i], y[i], z[i] = times(&m[0]), times(&m[1]), times(&m[2])
	}
}

// Normalise runs [normalise].
func Normalise(dst, src Span, n int, lift Lift) {
	if !vectorised {
		normalise(dst, src, n, lift)
		return
	}
	normaliseVector(n, dst.address(3, n, 0), src.address(3, n, 0), dst.Pitch, src.Pitch, lift.Floor, lift.Pedestal)
}

// normalise writes each lifted colour's direction, or zero for zero.
func normalise(dst, src Span, n int, lift Lift) {
	x, y, z := dst.triple(0, n)
	a, b, c := src.triple(0, n)
	for i := range x {
		x[i], y[i], z[i] = unit(max(a[i], lift.Floor)+lift.Pedestal, b[i], c[i])
	}
}

// Direct is Normalise with a Floor of zero, for a multiple of FlowLanes pixels of rows
// that share their pitch. It is quicker, and may round differently.
func Direct(dst, src Span, n int, pedestal float32) {
	if !vectorised {
		normalise(dst, src, n, Lift{Pedestal: pedestal})
		return
	}
	run := widest(directVector, directWide)
	run(wholeWidest(n), dst.address(3, n, 0), src.address(3, n, 0), shared(dst.Pitch, src.Pitch), pedestal)
}

// Rescale runs [rescale].
func Rescale(row, direction Span, n int) {
	if !vectorised {
		rescale(row, direction, n)
		return
	}
	rescaleVector(n, row.address(3, n, 0), direction.address(3, n, 0), row.Pitch, direction.Pitch)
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

// Prefetch asks for memory that is wanted soon. It changes nothing, so it has no twin.
func Prefetch(row []float32) {
	if vectorised && len(row) > 0 {
		prefetchVector(len(row), &row[0])
	}
}
