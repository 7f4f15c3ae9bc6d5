package kernel

// Curve is a function of intensity, linear between knots spread from black to White.
type Curve [8]float32

// At is constant beyond black and white.
func (c *Curve) At(intensity float32) float32 {
	place := clamp(intensity*(7/White), 0, 7)
	i := min(int(place)&7, 6)
	return c[i] + (place-float32(i))*(c[i+1]-c[i])
}

// TermWeights sets how a guide picture becomes the flow's metric and pull.
type TermWeights struct {
	// Noise scales the noise's standard deviation by the guide's intensity.
	Noise Curve
	// Pedestal is added to intensity before a colour's direction is taken.
	Pedestal float32
	// IntensityEdge and ChromaEdge weigh the squares of the guide's steps. A sum
	// of 1 halves an edge's conductance.
	IntensityEdge, ChromaEdge float32
	// DataWeight is the input's share in the pull where the guide's chroma is flat; the
	// guide has the rest. Detail raises it towards 1 with the squared slope of that
	// chroma, because the guide blurs small things.
	Detail, DataWeight float32
	// Stiffness is the strength of the pull, per unit of the lifted colour's length.
	Stiffness float32
}

// TermRows are the rows that FlowTerms reads and writes. All share one Pitch.
type TermRows struct {
	Metric, Pull              Span // results
	Input                     Span
	InverseGain               Span // of the noise in intensity, and in chroma
	Above, Here, Below        Span // the guide
	Direction, DirectionBelow Span // the guide on the sphere
}

// FlowTerms runs [flowTerms] on a multiple of FlowLanes pixels. Its weights are good to 9 bits.
func FlowTerms(r *TermRows, n int, s *TermWeights) {
	if !vectorised {
		flowTerms(r, n, s)
		return
	}
	pitch := shared(r.Metric.Pitch, r.Pull.Pitch, r.Input.Pitch, r.Above.Pitch, r.Here.Pitch, r.Below.Pitch,
		r.Direction.Pitch, r.DirectionBelow.Pitch, r.InverseGain.Pitch)
	run := widest(flowTermsVector, flowTermsWide)
	run(wholeWidest(n), r.Metric.address(2, n, 0), r.Pull.address(3, n, 0), r.Input.address(3, n, 0),
		r.Above.address(3, n, 0), r.Here.address(3, n, 1), r.Below.address(3, n, 0),
		r.Direction.address(3, n, 1), r.DirectionBelow.address(3, n, 0),
		r.InverseGain.address(2, n, 0), &s.Noise[0], pitch,
		s.Pedestal, s.IntensityEdge, s.ChromaEdge, s.Detail, s.DataWeight, s.Stiffness)
}

// flowTerms writes the conductance of each pixel's right and lower edge, and its pull.
// The conductance is Perona and Malik's rational edge-stopping function, of the guide's steps.
func flowTerms(rows *TermRows, n int, s *TermWeights) {
	right, down := rows.Metric.Channel(0, 0, n), rows.Metric.Channel(1, 0, n)
	pullL, pullU, pullV := rows.Pull.triple(0, n)
	_, inputU, inputV := rows.Input.triple(0, n)
	_, aboveU, aboveV := rows.Above.triple(0, n)
	l, u, v := rows.Here.triple(-1, n+2)
	belowL, belowU, belowV := rows.Below.triple(0, n)
	x, y, z := rows.Direction.triple(0, n+1)
	bx, by, bz := rows.DirectionBelow.triple(0, n)
	inverseIntensityGain, inverseChromaGain := rows.InverseGain.Channel(0, 0, n), rows.InverseGain.Channel(1, 0, n)
	for i := range right {
		intensity, guideU, guideV := l[i+1], u[i+1], v[i+1]
		byBrightness := 1 / s.Noise.At(intensity)
		inverseGain := byBrightness * inverseChromaGain[i]
		precision := inverseGain * inverseGain
		perStep := square(byBrightness*inverseIntensityGain[i]) * s.IntensityEdge
		lifted := max(intensity, 0) + s.Pedestal
		length2 := lifted*lifted + guideU*guideU + guideV*guideV

		across := square(x[i+1]-x[i]) + square(y[i+1]-y[i]) + square(z[i+1]-z[i])
		along := square(bx[i]-x[i]) + square(by[i]-y[i]) + square(bz[i]-z[i])
		right[i] = 1 / (1 + precision*s.ChromaEdge*length2*across + perStep*square(l[i+2]-intensity))
		down[i] = 1 / (1 + precision*s.ChromaEdge*length2*along + perStep*square(belowL[i]-intensity))

		gradient2 := square(u[i+2]-u[i]) + square(belowU[i]-aboveU[i]) +
			square(v[i+2]-v[i]) + square(belowV[i]-aboveV[i])
		slope := s.Detail * precision * gradient2
		dataWeight := (s.DataWeight + slope) / (1 + slope)
		anchorU, anchorV := guideU+dataWeight*(inputU[i]-guideU), guideV+dataWeight*(inputV[i]-guideV)
		strength := inverseGain * s.Stiffness * sqrt(length2/(lifted*lifted+anchorU*anchorU+anchorV*anchorV))
		pullL[i], pullU[i], pullV[i] = strength*lifted, strength*anchorU, strength*anchorV
	}
}

// ToChroma runs [toChroma].
func ToChroma(row, direction Span, n int, pedestal float32) {
	if !vectorised {
		toChroma(row, direction, n, pedestal)
		return
	}
	toChromaVector(n, row.address(3, n, 0), direction.address(3, n, 0), row.Pitch, direction.Pitch, pedestal)
}

// toChroma gives opponent colours the chroma of a direction, keeping their
// intensity. It undoes normalise.
func toChroma(row, direction Span, n int, pedestal float32) {
	l, u, v := row.triple(0, n)
	x, y, z := direction.triple(0, n)
	for i := range l {
		length := (max(l[i], 0) + pedestal) / max(x[i], 1e-6)
		u[i], v[i] = length*y[i], length*z[i]
	}
}

// Gamut describes the way back to a picture's samples: their axes, their range, and what clipping did to their noise.
type Gamut struct {
	// ToRGB has grey for its first column. Weights, which sum to 1, give the grey of an RGB colour's intensity.
	ToRGB     ColourMatrix
	Weights   [3]float32
	Low, High float32
	// Clipped noise moves the mean of a channel inwards by about
	// Bias·(1 − Falloff·d)⁵, at a distance d from either end.
	Bias, Falloff [3]float32
	// IntensityShare is how much of that move is also undone in intensity, from 0 to 1.
	IntensityShare float32
}

// Recombine runs [recombine].
func Recombine(dst, clean Span, intensity, inverseGain []float32, g *Gamut) {
	if !vectorised {
		recombine(dst, clean, intensity, inverseGain, g)
		return
	}
	n, biased := len(intensity), 0
	if g.Bias != [3]float32{} {
		biased = 1
	}
	recombineVector(n, dst.address(3, n, 0), clean.address(3, n, 0), address(intensity, n), address(inverseGain, n),
		&g.ToRGB[0][0], &g.Weights[0], &g.Bias[0], &g.Falloff[0],
		dst.Pitch, clean.Pitch, biased, g.Low, g.High, g.IntensityShare)
}

// recombine turns clean colours into RGB with the given intensity. The
// grain runs along grey, and stops where a channel would clip and tint the pixel.
// inverseGain divides the noise that g describes.
func recombine(dst, clean Span, intensity, inverseGain []float32, g *Gamut) {
	red, green, blue := dst.triple(0, len(intensity))
	l, u, v := clean.triple(0, len(intensity))
	for i := range intensity {
		grey := l[i] * overRoot3
		var rgb [3]float32
		var mean float32
		for c := range rgb {
			level := grey + g.ToRGB[c][1]*u[i] + g.ToRGB[c][2]*v[i]
			falloff := g.Falloff[c] * inverseGain[i]
			outwards := nearness((g.High-level)*falloff) - nearness((level-g.Low)*falloff)
			rgb[c] = clamp(level+outwards*g.Bias[c]/inverseGain[i], g.Low, g.High)
			mean += g.Weights[c] * rgb[c]
		}
		grain := intensity[i]*overRoot3 - mean + g.IntensityShare*(mean-grey)
		grain = clamp(grain, g.Low-min(rgb[0], rgb[1], rgb[2]), g.High-max(rgb[0], rgb[1], rgb[2]))
		red[i], green[i], blue[i] = rgb[0]+grain, rgb[1]+grain, rgb[2]+grain
	}
}

// nearness falls from 1 to 0 as distance goes from 0 to 1.
func nearness(distance float32) float32 {
	t := clamp(1-distance, 0, 1)
	return square(square(t)) * t
}
