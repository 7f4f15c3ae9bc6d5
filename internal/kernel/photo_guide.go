package kernel

// Curve is a function of intensity, linear between knots spread from black to White.
type Curve [8]float32

// At is constant beyond black and white.
func (c *Curve) At(intensity float32) float32 {
	place := clamp(intensity*(7/White), 0, 7)
	i := min(int(place)&7, 6)
	return c[i] + (place-float32(i))*(c[i+1]-c[i])
}

// Steering turns a guide picture into the flow's metric and pull.
type Steering struct {
	// Noise scales the noise's standard deviation by the guide's intensity.
	Noise Curve
	// Pedestal is added to intensity before a colour's direction is taken.
	Pedestal float32
	// IntensityEdge and ChromaEdge weigh the squares of the guide's steps. A sum
	// of 1 halves an edge's conductance.
	IntensityEdge, ChromaEdge float32
	// Faith is the input's share in the pull where the guide's chroma is flat; the
	// guide has the rest. Detail raises it towards 1 with the squared slope of that
	// chroma, because the guide blurs small things.
	Detail, Faith float32
	// Stiffness is the strength of the pull, per unit of the lifted colour's length.
	Stiffness float32
}

// SteeringRows are the rows that Steer reads and writes. All share one Pitch.
type SteeringRows struct {
	Metric, Pull              Span // results
	Input                     Span
	Calm                      Span // two channels that divide the noise: of intensity, and of chroma
	Above, Here, Below        Span // the guide
	Direction, DirectionBelow Span // the guide on the sphere
}

// Steer runs [steer] on a multiple of FlowLanes pixels. Its weights are good to 9 bits.
func Steer(r *SteeringRows, n int, s *Steering) {
	if !vectorised {
		steer(r, n, s)
		return
	}
	pitch := shared(r.Metric.Pitch, r.Pull.Pitch, r.Input.Pitch, r.Above.Pitch, r.Here.Pitch, r.Below.Pitch, r.Direction.Pitch, r.DirectionBelow.Pitch, r.Calm.Pitch)
	widest(steerVector, steerWide)(wholeWidest(n), r.Metric.address(2, n, 0), r.Pull.address(3, n, 0), r.Input.address(3, n, 0),
		r.Above.address(3, n, 0), r.Here.address(3, n, 1), r.Below.address(3, n, 0),
		r.Direction.address(3, n, 1), r.DirectionBelow.address(3, n, 0), r.Calm.address(2, n, 0), &s.Noise[0], pitch,
		s.Pedestal, s.IntensityEdge, s.ChromaEdge, s.Detail, s.Faith, s.Stiffness)
}

// steer writes the conductance of each pixel's right and lower edge, and its pull.
func steer(rows *SteeringRows, n int, s *Steering) {
	right, down := rows.Metric.Channel(0, 0, n), rows.Metric.Channel(1, 0, n)
	pullL, pullU, pullV := rows.Pull.triple(0, n)
	_, inputU, inputV := rows.Input.triple(0, n)
	_, aboveU, aboveV := rows.Above.triple(0, n)
	l, u, v := rows.Here.triple(-1, n+2)
	belowL, belowU, belowV := rows.Below.triple(0, n)
	x, y, z := rows.Direction.triple(0, n+1)
	bx, by, bz := rows.DirectionBelow.triple(0, n)
	intensityCalm, chromaCalm := rows.Calm.Channel(0, 0, n), rows.Calm.Channel(1, 0, n)
	for i := range right {
		intensity, guideU, guideV := l[i+1], u[i+1], v[i+1]
		byBrightness := 1 / s.Noise.At(intensity)
		calm := byBrightness * chromaCalm[i]
		trust, perStep := calm*calm, square(byBrightness*intensityCalm[i])*s.IntensityEdge
		lifted := max(intensity, 0) + s.Pedestal
		length2 := lifted*lifted + guideU*guideU + guideV*guideV

		across := square(x[i+1]-x[i]) + square(y[i+1]-y[i]) + square(z[i+1]-z[i])
		along := square(bx[i]-x[i]) + square(by[i]-y[i]) + square(bz[i]-z[i])
		right[i] = 1 / (1 + trust*s.ChromaEdge*length2*across + perStep*square(l[i+2]-intensity))
		down[i] = 1 / (1 + trust*s.ChromaEdge*length2*along + perStep*square(belowL[i]-intensity))

		slope := s.Detail * trust * (square(u[i+2]-u[i]) + square(belowU[i]-aboveU[i]) + square(v[i+2]-v[i]) + square(belowV[i]-aboveV[i]))
		faith := (s.Faith + slope) / (1 + slope)
		anchorU, anchorV := guideU+faith*(inputU[i]-guideU), guideV+faith*(inputV[i]-guideV)
		strength := calm * s.Stiffness * sqrt(length2/(lifted*lifted+anchorU*anchorU+anchorV*anchorV))
		pullL[i], pullU[i], pullV[i] = strength*lifted, strength*anchorU, strength*anchorV
	}
}

// Tint runs [tint].
func Tint(row, direction Span, n int, pedestal float32) {
	if !vectorised {
		tint(row, direction, n, pedestal)
		return
	}
	tintVector(n, row.address(3, n, 0), direction.address(3, n, 0), row.Pitch, direction.Pitch, pedestal)
}

// tint gives opponent colours the chroma of a direction, keeping their
// intensity. It undoes normalise.
func tint(row, direction Span, n int, pedestal float32) {
	l, u, v := row.triple(0, n)
	x, y, z := direction.triple(0, n)
	for i := range l {
		length := (max(l[i], 0) + pedestal) / max(x[i], 1e-6)
		u[i], v[i] = length*y[i], length*z[i]
	}
}

// Gamut describes the range of a picture's samples, and what clipping did to its noise.
type Gamut struct {
	Low, High float32
	// Clipped noise moves the mean of a channel inwards by about
	// Bias·(1 − Reach·d)⁵, at a distance d from either end.
	Bias, Reach float32
	// Settled is how much of that move is also undone in intensity, from 0 to 1.
	Settled float32
}

// Recombine runs [recombine].
func Recombine(dst, clean Span, intensity, calm []float32, g Gamut) {
	if !vectorised {
		recombine(dst, clean, intensity, calm, g)
		return
	}
	n := len(intensity)
	recombineVector(n, dst.address(3, n, 0), clean.address(3, n, 0), address(intensity, n), address(calm, n), dst.Pitch, clean.Pitch,
		g.Low, g.High, g.Bias, g.Reach, g.Settled)
}

// recombine turns clean opponent colours into RGB with the given intensity. The
// grain runs along grey, and stops where a channel would clip and tint the pixel.
// calm divides the noise that g describes.
func recombine(dst, clean Span, intensity, calm []float32, g Gamut) {
	red, green, blue := dst.triple(0, len(intensity))
	l, u, v := clean.triple(0, len(intensity))
	var bias, reach float32
	nearness := func(distance float32) float32 {
		t := clamp(1-distance*reach, 0, 1)
		return square(square(t)) * t
	}
	unclip := func(v float32) float32 {
		return clamp(v+bias*(nearness(g.High-v)-nearness(v-g.Low)), g.Low, g.High)
	}
	for i := range intensity {
		bias, reach = g.Bias/calm[i], g.Reach*calm[i]
		grey, warm, purple := l[i]*overRoot3, u[i]*overRoot2, v[i]*overRoot6
		x, y, z := unclip(grey+purple+warm), unclip(grey-2*purple), unclip(grey+purple-warm)
		mean := (x + y + z) / 3
		grain := clamp(intensity[i]*overRoot3-mean+g.Settled*(mean-grey), g.Low-min(x, y, z), g.High-max(x, y, z))
		red[i], green[i], blue[i] = x+grain, y+grain, z+grain
	}
}
