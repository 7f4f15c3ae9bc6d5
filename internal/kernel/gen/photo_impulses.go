package main

func init() { register(polar, residual, sumFive, classify) }

func polar() {
	f := begin("polar", "row lengths", "pitch", "pedestal suspectBelow")
	row, lengths := f.span("row", "pitch"), f.span("lengths", "pitch")
	pedestal, suspectBelow, black := scalar("pedestal"), scalar("suspectBelow"), zero()
	f.loop(lanes, func() {
		r, g, b := load(row[0]), load(row[1]), load(row[2])
		r2, g2, b2 := square(r), square(g), square(b)
		off := least(add(r2, g2), add(least(r2, g2), b2))
		store(lengths[0], sqrt(add(add(r2, g2), b2)))
		store(lengths[1], either(below(off, suspectBelow), constant(1e-4), constant(1)))
		store(lengths[2], off)
		outer := add(r, b)
		project(row, [3]value{
			add(largest(mul(add(outer, g), constant(overRoot3)), black), pedestal),
			mul(sub(r, b), constant(overRoot2)),
			mul(sub(outer, add(g, g)), constant(overRoot6)),
		})
	})
}

func residual() {
	f := begin("residual", "result above here below lengthsAbove lengthsHere lengthsBelow", "pitch",
		"pedestal perLength nearestShare")
	span := func(name string) [3]place { return f.span(name, "pitch") }
	result := span("result")
	directions := [3][3]place{span("above"), span("here"), span("below")}
	lengths := [3][3]place{span("lengthsAbove"), span("lengthsHere"), span("lengthsBelow")}
	perLength := scalar("perLength")
	f.loopFlushing(lanes, func() {
		u, v, length := load(directions[1][1]), load(directions[1][2]), load(lengths[1][0])
		var sumU, sumV value
		total, nearest := load(constant(1e-12)), load(constant(4))
		for _, d := range ringOffsets {
			row, dx := 1+d[1], 4*d[0]
			du, dv := sub(u, directions[row][1].plus(dx)), sub(v, directions[row][2].plus(dx))
			weight, step := load(lengths[row][1].plus(dx)), mul(sub(length, lengths[row][0].plus(dx)), perLength)
			w := div(weight, addSquares(constant(float32(d[0]*d[0]+d[1]*d[1])), step))
			sumU, sumV, total = accumulate(sumU, w, du), accumulate(sumV, w, dv), add(total, w)
			nearest = least(nearest, addSquares(deduct(constant(4), weight, constant(4)), du, dv))
		}
		fromMean := div(addSquares(nil, sumU, sumV), square(total))
		excused := largest(sub(fromMean, nearest), zero())
		angle := sqrt(deduct(fromMean, excused, scalar("nearestShare")))
		size := mul(angle, add(length, scalar("pedestal")))
		store(result[0], size)
		store(result[1], mul(sqrt(size), lengths[1][1]))
	})
}

func sumFive() {
	f := begin("sumFive", "dst first second third fourth fifth", "", "")
	dst := f.row("dst")
	rows := []place{f.row("first"), f.row("second"), f.row("third"), f.row("fourth"), f.row("fifth")}
	f.loop(lanes, func() {
		sum := load(rows[0])
		for _, row := range rows[1:] {
			addTo(sum, row)
		}
		store(dst, sum)
	})
}

func classify() {
	f := begin("classify", "verdicts:*uint8 lengths residuals sums", "pitch",
		"scaleFactor scaleFloor anyHue primary perOff")
	verdicts := f.stream("verdicts", lanes)
	lengths, residuals, sums := f.span("lengths", "pitch"), f.span("residuals", "pitch"), f.span("sums", "pitch")
	scaleFactor, scaleFloor := scalar("scaleFactor"), scalar("scaleFloor")
	anyHue, primary, perOff := scalar("anyHue"), scalar("primary"), scalar("perOff")
	one := load(constant(1))
	// around sums the 5×5 square without its middle.
	around := func(columns, own place) value {
		sum := load(columns.plus(-8))
		for dx := -1; dx <= 2; dx++ {
			addTo(sum, columns.plus(4*dx))
		}
		return sub(sum, own)
	}
	f.loopFlushing(lanes, func() {
		typicalRoot := div(around(sums[1], residuals[1]), add(around(sums[0], lengths[1]), constant(1e-6)))
		scale2 := square(add(mul(square(typicalRoot), scaleFactor), scaleFloor))
		t := add(div(square(residuals[0]), mul(scale2, constant(4))), one)
		decay := deduct(load(one), least(mul(perOff, lengths[2]), constant(50)), constant(1.0/256))
		for range 8 {
			decay = square(decay)
		}
		density := accumulate(div(anyHue, addSquares(constant(64), lengths[0])), primary, decay)
		odds := mul(mul(mul(density, scale2), t), square(t))
		impulse := and(below(one, odds), integer(1))
		storeIntegers(verdicts, or(impulse, and(below(lengths[1], one), integer(2))), uint8s)
	})
}
