package main

func init() { register(alsoWide(flowTerms), toChroma, recombine) }

// curveAt interpolates eight knots, spread from black to white, at an intensity.
func curveAt(knots place, intensity value) value {
	position := clamp(mul(intensity, constant(7*overRoot3/255)), zero(), constant(7))
	index := truncate(position)
	table := eightFloats(knots)
	low := permute(table, index)
	fraction := sub(position, toFloat(index))
	return accumulate(low, fraction, sub(permute(table, addIntegers(index, integer(1))), low))
}

func flowTerms() {
	f := begin("flowTerms", "metric pull input above here below direction directionBelow inverseGain curve", "pitch",
		"pedestal intensityEdge chromaEdge detail dataWeight stiffness")
	metric, pull, input := f.span("metric", "pitch"), f.span("pull", "pitch"), f.span("input", "pitch")
	above, here, under := f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
	direction, directionBelow := f.span("direction", "pitch"), f.span("directionBelow", "pitch")
	local, curve := f.span("inverseGain", "pitch"), pointer("curve")
	f.loopFlushing(lanes, func() {
		one, intensity := load(constant(1)), load(here[0])
		byBrightness := roughInverse(curveAt(curve, intensity))
		inverseGain := mul(byBrightness, local[1])
		precision := square(inverseGain)
		perStep := mul(square(mul(byBrightness, local[0])), scalar("intensityEdge"))
		lifted := add(largest(intensity, zero()), scalar("pedestal"))
		length2 := addSquares(nil, lifted, here[1], here[2])

		across, down := differences(direction, directionBelow)
		perTurn := mul(mul(length2, precision), scalar("chromaEdge"))
		for i, edge := range [2][2]value{{across, right(here[0])}, {down, under[0]}} {
			resistance := accumulate(load(one), edge[0], perTurn)
			resistance = accumulate(resistance, square(sub(intensity, edge[1])), perStep)
			store(metric[i], roughInverse(resistance))
		}

		var slope value
		for c := 1; c < 3; c++ {
			slope = addSquares(slope, sub(right(here[c]), left(here[c])), sub(under[c], above[c]))
		}
		slope = mul(mul(slope, precision), scalar("detail"))
		dataWeight := div(add(slope, scalar("dataWeight")), add(slope, one))
		anchor := [3]value{lifted}
		for c := 1; c < 3; c++ {
			anchor[c] = accumulate(here[c], dataWeight, sub(input[c], here[c]))
		}
		stiffness := mul(inverseGain, scalar("stiffness"))
		length := mul(length2, roughInverseRoot(length2))
		strength := mul(stiffness, mul(length, roughInverseRoot(addSquares(nil, anchor[:]...))))
		for c := range anchor {
			store(pull[c], mul(anchor[c], strength))
		}
	})
}

func toChroma() {
	f := begin("toChroma", "row direction", "pitch directionPitch", "pedestal")
	row, direction := f.span("row", "pitch"), f.span("direction", "directionPitch")
	pedestal, black := scalar("pedestal"), zero()
	f.loop(8, func() {
		length := div(add(largest(row[0], black), pedestal), largest(direction[0], constant(1e-6)))
		store(row[1], mul(length, direction[1]))
		store(row[2], mul(length, direction[2]))
	})
}

func recombine() {
	begin("recombine", "dst clean intensity inverseGain toRGB weights bias falloff", "dstPitch pitch biased",
		"low high intensityShare")
	flushing(func() { choose("biased", func() { recombineRow(false) }, func() { recombineRow(true) }) })
}

func recombineRow(biased bool) {
	f := newLoop()
	dst, clean := f.span("dst", "dstPitch"), f.span("clean", "pitch")
	intensity, inverseGain := f.row("intensity"), f.row("inverseGain")
	toRGB, weights, biases, falloffs := pointer("toRGB"), pointer("weights"), pointer("bias"), pointer("falloff")
	entry := func(table place, i int) value { return broadcast(table.plus(4 * i)) }
	low, high := scalar("low"), scalar("high")
	nearness := func(distance, falloff value) value {
		t := clamp(deduct(constant(1), distance, falloff), constant(0), constant(1))
		return mul(square(square(t)), t)
	}
	f.repeat(8, func() {
		grey := mul(clean[0], constant(overRoot3))
		var gain, mean value
		if biased {
			gain = div(constant(1), inverseGain)
		}
		var rgb [3]value
		for c := range rgb {
			level := accumulate(load(grey), entry(toRGB, 3*c+1), clean[1])
			level = accumulate(level, entry(toRGB, 3*c+2), clean[2])
			if biased {
				falloff := mul(entry(falloffs, c), inverseGain)
				outwards := sub(nearness(sub(high, level), falloff), nearness(sub(level, low), falloff))
				level = accumulate(level, outwards, mul(entry(biases, c), gain))
			}
			rgb[c] = clamp(level, low, high)
			mean = accumulate(mean, entry(weights, c), rgb[c])
		}
		grain := sub(mul(intensity, constant(overRoot3)), mean)
		grain = accumulate(grain, scalar("intensityShare"), sub(mean, grey))
		roomBelow := sub(low, least(least(rgb[0], rgb[1]), rgb[2]))
		roomAbove := sub(high, largest(largest(rgb[0], rgb[1]), rgb[2]))
		grain = clamp(grain, roomBelow, roomAbove)
		for c, v := range rgb {
			store(dst[c], add(v, grain))
		}
	})
}
