package main

func init() { register(filterBytes, unfilterBytes, undoSub, filterCosts, runningSums) }

// neighbourhood is the streams of a row's bytes, and of those that predict them.
type neighbourhood struct{ row, left, up, corner place }

const neighbourhoodArguments = "row:*uint8 left:*uint8 up:*uint8 corner:*uint8"

func newNeighbourhood(f *function) neighbourhood {
	return neighbourhood{f.row("row"), f.row("left"), f.row("up"), f.row("corner")}
}

// residuals returns the bytes less their prediction, for each filter in turn.
func (n neighbourhood) residuals() []func() value {
	less := func(prediction value) value { return subBytes(n.row, prediction) }
	return []func() value{
		func() value { return load(n.row) },
		func() value { return less(n.left) },
		func() value { return less(n.up) },
		func() value { return less(averageBytes(n.left, n.up)) },
		func() value { return less(paeth(load(n.left), load(n.up), load(n.corner))) },
	}
}

// sumBytes wraps round, as PNG's filters do.
var sumBytes = binary(operation{(*x86).VPADDB, three(0x4e208400, "add", "16b")})

// averageBytes rounds down.
func averageBytes(a, b value) value {
	return subBytes(meanBytes(a, b), and(xor(a, b), integer(0x01010101)))
}

// paeth is Paeth's predictor in unsigned bytes. If left and up lie on one side of the corner, its
// error is the sum of theirs, and it cannot win. Otherwise its error is the difference of theirs.
func paeth(left, up, corner value) value {
	leftError, upError := distanceBytes(up, corner), distanceBytes(left, corner)
	oneSide := equalBytes(atMostBytes(left, corner), atMostBytes(up, corner))
	cornerError := or(distanceBytes(leftError, upError), oneSide)
	nearer := either(atMostBytes(leftError, upError), left, up)
	return either(atMostBytes(leastBytes(leftError, upError), cornerError), nearer, corner)
}

func filterBytes() {
	f := begin("filterBytes", "dst:*uint8 "+neighbourhoodArguments, "filter", "")
	dst := f.row("dst")
	var cases []func()
	for _, residual := range newNeighbourhood(f).residuals() {
		cases = append(cases, func() { f.repeat(32, func() { store(dst, residual()) }) })
	}
	choose("filter", cases...)
	end()
}

// filterCosts leaves sixteen 16-bit sums for each filter.
func filterCosts() {
	f := begin("filterCosts", "sums:*uint16 "+neighbourhoodArguments, "", "")
	residuals, nothing := newNeighbourhood(f).residuals(), zero()
	var sums []value
	for range residuals {
		sums = append(sums, zero())
	}
	f.repeat(32, func() {
		for i, residual := range residuals {
			r := residual()
			size := leastBytes(r, subBytes(nothing, r))
			even, odd := and(size, integer(0x00FF00FF)), and(shiftRight(size, 8), integer(0x00FF00FF))
			addIntegersTo(sums[i], addIntegers(even, odd))
		}
	})
	dst := pointer("sums")
	for i, sum := range sums {
		store(vectorAt(dst, i), sum)
	}
	end()
}

// runningSums leaves both sums for each of sixteen interleaved streams.
func runningSums() {
	f := begin("runningSums", "sums:*uint32 data:*uint8", "", "")
	data, sums := f.stream("data", 16), [4]value{zero(), zero(), zero(), zero()}
	f.repeat(16, func() {
		for half := range 2 {
			addIntegersTo(sums[half], loadIntegers(data.plus(8*half), uint8s))
			addIntegersTo(sums[2+half], sums[half])
		}
	})
	dst := pointer("sums")
	for i, sum := range sums {
		store(vectorAt(dst, i), sum)
	}
	end()
}

// unfilterBytes restores one pixel a turn, as each depends on the last. It works on whole vectors,
// whose bytes past the pixel come out wrong and are overwritten in the next turns.
func unfilterBytes() {
	f := begin("unfilterBytes", "dst:*uint8 line:*uint8 up:*uint8", "step filter", "")
	step := argument("step")
	dst, line, above := f.streamBy("dst", step), f.streamBy("line", step), f.streamBy("up", step)
	left, corner := zero(), zero()
	restore := func(prediction func() value) func() {
		return func() {
			f.repeat(1, func() {
				assign(left, sumBytes(prediction(), line))
				store(dst, left)
			})
		}
	}
	choose("filter",
		restore(zero),
		restore(func() value { return left }),
		restore(func() value { return load(above) }),
		restore(func() value { return averageBytes(left, load(above)) }),
		restore(func() value {
			up := load(above)
			prediction := paeth(left, up, corner)
			assign(corner, up)
			return prediction
		}))
	end()
}

// undoSub restores four pixels a turn, with the same excess as unfilterBytes: each is the sum of its
// last four differences and of the pixel four back. dst and line point at that pixel.
func undoSub() {
	f := begin("undoSub", "dst:*uint8 line:*uint8", "step", "")
	step, stride := argument("step"), bytesOf("step")
	dst, line := f.streamBy("dst", stride), f.streamBy("line", stride)
	three := target.locate(place{base: step}.indexed(step, 2))
	pixels := load(dst)
	f.loop(1, func() {
		earlier := sumBytes(line.indexed(step, 1), line.indexed(step, 2))
		later := sumBytes(line.indexed(three, 1), line.indexed(stride, 1))
		assign(pixels, sumBytes(pixels, sumBytes(earlier, later)))
		store(dst.indexed(stride, 1), pixels)
	})
}
