package kernel

import "math"

// The channels of a row that the kernels for impulses work on. [Polar] fills the
// first PolarChannels, and [Residual] the rest.
const (
	DirectionChannel  = 0 // and the next two: the lifted colour's direction, on the opponent axes
	LengthChannel     = 3 // |(R, G, B)|
	WeightChannel     = 4 // how much the pixel counts as a neighbour, from 0 to 1
	OffPrimaryChannel = 5 // the squared distance to the nearest axis of RGB
	ResidualChannel   = 6 // the distance in RGB from what the neighbours predict
	RootChannel       = 7 // weight·√residual

	PolarChannels, ResidualChannels = 6, 8
)

// SuspectWeight is the weight of a likely impulse. It is not zero, so that a pixel
// that has only such neighbours still gets a prediction.
const SuspectWeight = 1e-4

// OffPrimary returns the squared distance from a colour to the nearest axis of RGB.
func OffPrimary(r, g, b float32) float32 {
	r, g, b = r*r, g*g, b*b
	return min(r+g, r+b, g+b)
}

// Polar runs [polar].
func Polar(row Span, n int, pedestal, suspectBelow float32) {
	if !vectorised {
		polar(row, n, pedestal, suspectBelow)
		return
	}
	polarVector(n, row.address(3, n, 0), row.From(LengthChannel).address(3, n, 0), row.Pitch, pedestal, suspectBelow)
}

// polar splits the RGB of the first three channels into direction and length. Colours
// whose OffPrimary is under suspectBelow get SuspectWeight, and the others 1.
func polar(row Span, n int, pedestal, suspectBelow float32) {
	red, green, blue := row.triple(0, n)
	length, weight, off := row.From(LengthChannel).triple(0, n)
	for i := range red {
		r, g, b := red[i], green[i], blue[i]
		length[i], weight[i], off[i] = sqrt(r*r+g*g+b*b), 1, OffPrimary(r, g, b)
		if off[i] < suspectBelow {
			weight[i] = SuspectWeight
		}
	}
	opponent(row, n)
	normalise(row, row, n, Lift{Pedestal: pedestal})
}

// FromOpponent undoes the rotation of [Opponent] for one colour.
func FromOpponent(c [3]float32) (r, g, b float32) {
	grey, u, v := c[0]*overRoot3, c[1]*overRoot2, c[2]*overRoot6
	return grey + u + v, grey - 2*v, grey - u + v
}

// Prediction says how Residual predicts a direction from its neighbours.
type Prediction struct {
	// Pedestal is the one that Polar was given.
	Pedestal float32
	// PerLength is the inverse of the step in length that halves a neighbour's weight.
	PerLength float32
	// NearestShare is the part of the squared residual that one agreeing neighbour removes.
	NearestShare float32
}

// Residual runs [residual].
func Residual(above, here, below Span, n int, p Prediction) {
	if !vectorised {
		residual(above, here, below, n, p)
		return
	}
	lengths := func(row Span) *float32 { return row.From(LengthChannel).address(2, n, 1) }
	residualVector(n, here.From(ResidualChannel).address(2, n, 0),
		above.address(3, n, 1), here.address(3, n, 1), below.address(3, n, 1),
		lengths(above), lengths(here), lengths(below),
		shared(here.Pitch, above.Pitch, below.Pitch), p.Pedestal, p.PerLength, p.NearestShare)
}

// residual measures how far each direction of a row is from the weighted mean of
// its eight neighbours, where those of like length count most. One of them that
// agrees excuses much of that, so that fine detail passes.
func residual(above, here, below Span, n int, p Prediction) {
	var u, v, length, weight [3][]float32
	for i, row := range [3]Span{above, here, below} {
		u[i], v[i] = row.Channel(1, -1, n+2), row.Channel(2, -1, n+2)
		length[i], weight[i] = row.Channel(LengthChannel, -1, n+2), row.Channel(WeightChannel, -1, n+2)
	}
	result, root := here.Channel(ResidualChannel, 0, n), here.Channel(RootChannel, 0, n)
	for x := range result {
		var sumU, sumV float32
		total, nearest := float32(1e-12), float32(4)
		for _, d := range Ring {
			row, at := 1+d[1], x+1+d[0]
			du, dv := u[row][at]-u[1][x+1], v[row][at]-v[1][x+1]
			step := (length[row][at] - length[1][x+1]) * p.PerLength
			w := weight[row][at] / (float32(d[0]*d[0]+d[1]*d[1]) + step*step)
			sumU, sumV, total = sumU+w*du, sumV+w*dv, total+w
			nearest = min(nearest, du*du+dv*dv+4*(1-weight[row][at]))
		}
		fromMean := (sumU*sumU + sumV*sumV) / (total * total)
		angle := sqrt(fromMean - p.NearestShare*max(fromMean-nearest, 0))
		result[x] = (length[1][x+1] + p.Pedestal) * angle
		root[x] = weight[1][x+1] * sqrt(result[x])
	}
}

// SumFive runs [sumFive].
func SumFive(dst []float32, rows *[5]Span, channel int) {
	if !vectorised {
		sumFive(dst, rows, channel)
		return
	}
	n := len(dst)
	row := func(i int) *float32 { return rows[i].From(channel).address(1, n, 0) }
	sumFiveVector(n, address(dst, n), row(0), row(1), row(2), row(3), row(4))
}

// sumFive adds up one channel of five rows.
func sumFive(dst []float32, rows *[5]Span, channel int) {
	clear(dst)
	for _, row := range rows {
		for i, v := range row.Channel(channel, 0, len(dst)) {
			dst[i] += v
		}
	}
}

// Mixture is a model of a picture's pixels as a mixture of scene and impulses.
type Mixture struct {
	// The scene's residuals follow Student's t with four degrees of freedom. Its
	// scale is ScaleFactor times the typical residual nearby, plus ScaleFloor.
	ScaleFactor, ScaleFloor float32
	// AnyHue and Primary are the prior odds, against the scene, of an impulse of any
	// direction and of one near an axis of RGB. Variance is the latter's round its axis.
	AnyHue, Primary, Variance float32
}

// The bits of a verdict of Classify.
const (
	IsImpulse  = 1
	WasSuspect = 2
)

// densities returns the factors on the impulses' two densities over an octant, times
// the 2π that the scene's is divided by.
func (m *Mixture) densities() (anyHue, primary float32) {
	const perOctant = 2 * math.Pi / (math.Pi / 2)
	return perOctant * m.AnyHue, perOctant * m.Primary / (3 * m.Variance)
}

// Classify runs [classify].
func Classify(verdicts []uint8, row, sums Span, m *Mixture) {
	if !vectorised {
		classify(verdicts, row, sums, m)
		return
	}
	n := len(verdicts)
	anyHue, primary := m.densities()
	lengths, residuals := row.From(LengthChannel).address(3, n, 0), row.From(ResidualChannel).address(2, n, 0)
	classifyVector(n, &verdicts[0], lengths, residuals, sums.address(2, n, 2), shared(row.Pitch, sums.Pitch),
		m.ScaleFactor, m.ScaleFloor, anyHue, primary, 1/(2*m.Variance))
}

// classify is Bayes's rule: it gives each pixel to the likelier of scene and impulse.
// sums has SumFive of the weights, and then of the roots, about the row.
func classify(verdicts []uint8, row, sums Span, m *Mixture) {
	n := len(verdicts)
	length, weight, off := row.From(LengthChannel).triple(0, n)
	residual, root := row.Channel(ResidualChannel, 0, n), row.Channel(RootChannel, 0, n)
	weights, roots := sums.Channel(0, -2, n+4), sums.Channel(1, -2, n+4)
	anyHue, primary := m.densities()
	for x := range verdicts {
		a, b := roots[x:x+5], weights[x:x+5]
		total := b[0] + b[1] + b[2] + b[3] + b[4] - weight[x]
		typicalRoot := (a[0] + a[1] + a[2] + a[3] + a[4] - root[x]) / (total + 1e-6)
		scale2 := square(m.ScaleFactor*square(typicalRoot) + m.ScaleFloor)
		t := 1 + square(residual[x])/(4*scale2)
		// The 64 keeps the density finite at black.
		density := anyHue/(square(length[x])+64) + primary*decay(off[x]/(2*m.Variance))
		verdicts[x] = 0
		if density*scale2*t*t*t > 1 {
			verdicts[x] = IsImpulse
		}
		if weight[x] < 1 {
			verdicts[x] |= WasSuspect
		}
	}
}

// decay is near exp(−z): it is (1 − z/256)²⁵⁶, and stops falling before it is denormal.
func decay(z float32) float32 {
	v := 1 - clamp(z, 0, 50)/256
	for range 8 {
		v *= v
	}
	return v
}
