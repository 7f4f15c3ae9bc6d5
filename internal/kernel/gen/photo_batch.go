package main

import "math"

func init() {
	register(alsoWide(analyse), alsoWide(synthesise), scalePrecision, alsoWide(shrink), alsoWide(wiener))
}

const (
	// One frequency of a batch has a float for each block.
	batchSize      = 16
	frequencyBytes = 4 * batchSize
	channelBytes   = 64 * frequencyBytes
	// Between its two transforms, a batch is eight lines of its columns, rounded up to whole vectors.
	lineBytes = 5 * frequencyBytes
)

func frequency(p place, k int) place { return p.plus(k * frequencyBytes) }

// cosineTransform gives result each frequency of eight samples as soon as it is known.
func cosineTransform(samples [8]value, result func(k int, v value)) {
	// sum needs only the first terms, since the others repeat them.
	sum := func(k int, terms ...value) {
		var total value
		for i, term := range terms {
			total = accumulate(total, term, constant(float32(basis(k, i))))
		}
		result(k, total)
	}
	var even, odd [4]value
	for i := range 4 {
		a, b := inRegister(samples[i]), inRegister(samples[7-i])
		even[i], odd[i] = add(a, b), sub(a, b)
	}
	for k := 1; k < 8; k += 2 {
		sum(k, odd[:]...)
	}
	outer, inner := add(even[0], even[3]), add(even[1], even[2])
	sum(0, add(outer, inner))
	sum(4, sub(outer, inner))
	outer, inner = sub(even[0], even[3]), sub(even[1], even[2])
	sum(2, outer, inner)
	sum(6, outer, inner)
}

// windowedInverse undoes cosineTransform, and applies the window.
func windowedInverse(coefficient func(k int) value) (samples [8]value) {
	var halves [2][4]value
	for k := range 8 {
		v := inRegister(coefficient(k))
		for i, sum := range halves[k%2] {
			window := math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/8), 2)
			halves[k%2][i] = accumulate(sum, v, constant(float32(basis(k, i)*window)))
		}
	}
	for i := range 4 {
		samples[i], samples[7-i] = add(halves[0][i], halves[1][i]), sub(halves[0][i], halves[1][i])
	}
	return samples
}

// blockRows makes streams of the eight slices at the argument rows, from column x on.
func (f *function) blockRows() (rows [8]place) {
	const sliceBytes = 24
	slices, x := pointer("rows"), bytesOf("x")
	for y := range rows {
		rows[y] = pointerAt(slices.plus(y * sliceBytes))
		move(rows[y], x)
		f.follow(rows[y], 4*lanes)
	}
	return rows
}

// eachLine runs body for each vertical frequency, and each vector of its blocks. A line's
// columns 16i to 16i+15 are its place for frequency i.
func eachLine(lines place, body func(line, coefficients place)) {
	f := newLoop()
	line, coefficients := f.follow(locate(lines), lineBytes), f.stream("channel", 8*frequencyBytes)
	several(8, func() {
		for lane := 0; lane < batchSize; lane += lanes {
			body(line.plus(4*lane), coefficients.plus(4*lane))
		}
		f.advance()
	})
}

// analyse transforms each column once, for both of the blocks that it is in.
func analyse() {
	f := begin("analyse", "channel rows:*[8][]float32", "x", "")
	lines := alignedLocal(8 * lineBytes)
	flushing(func() {
		rows, columns := f.blockRows(), f.follow(locate(lines), 4*lanes)
		f.repeat(lanes, func() {
			var samples [8]value
			for y, row := range rows {
				samples[y] = row
			}
			cosineTransform(samples, func(k int, v value) { store(columns.plus(k*lineBytes), v) })
		})
		eachLine(lines, func(line, coefficients place) {
			var samples [8]value
			for _, from := range []int{0, 4} {
				at := line.plus(4 * from)
				quads := transposeQuads([4]value{at, frequency(at, 1), frequency(at, 2), frequency(at, 3)})
				copy(samples[from:], quads[:])
			}
			cosineTransform(samples, func(k int, v value) { store(frequency(coefficients, k), v) })
		})
	})
}

// synthesise lays out the blocks' left and right halves apart, and transforms their sum.
func synthesise() {
	f := begin("synthesise", "channel overhang rows:*[8][]float32", "x", "share")
	const rightHalves = 8 * lineBytes
	lines := alignedLocal(2 * rightHalves)
	flushing(func() {
		overhang := pointer("overhang")
		for v := range 8 {
			store(lines.plus(rightHalves+v*lineBytes), frequency(overhang, v))
		}
		eachLine(lines, func(line, coefficients place) {
			samples := windowedInverse(func(k int) value { return frequency(coefficients, k) })
			for half, to := range []place{line, line.plus(rightHalves + 4*4)} {
				for i, v := range transposeQuads([4]value(samples[4*half:])) {
					store(frequency(to, i), v)
				}
			}
		})
		rows, columns, share := f.blockRows(), f.follow(locate(lines), 4*lanes), scalar("share")
		f.repeat(lanes, func() {
			bothHalves := func(k int) value {
				return add(columns.plus(k*lineBytes), columns.plus(k*lineBytes+rightHalves))
			}
			for y, v := range windowedInverse(bothHalves) {
				store(rows[y], accumulate(rows[y], v, share))
			}
		})
		for v := range 8 {
			store(frequency(overhang, v), frequency(lines.plus(rightHalves+v*lineBytes), 4))
		}
	})
}

func scalePrecision() {
	f := begin("scalePrecision", "precision means curve", "", "")
	precision, means, curve := f.row("precision"), f.row("means"), pointer("curve")
	f.loopFlushing(lanes, func() {
		noise := curveAt(curve, mul(means, constant(1.0/8)))
		for c := range 2 {
			store(frequency(precision, c), square(div(frequency(precision, c), noise)))
		}
	})
}

// frequencies are the places of one frequency in all that shrinking reads and writes.
type frequencies struct {
	blocks, scratch, spectrum place
}

// A scratch has the energies, with a row above and below them, and then the losses.
const scratchBytes = (8 + 64 + 8 + 64) * frequencyBytes

func (q frequencies) channel(c, u int) place { return frequency(q.blocks.plus(c*channelBytes), u) }
func (q frequencies) energy(u int) place     { return frequency(q.scratch, 8+u) }
func (q frequencies) loss(u int) place       { return frequency(q.scratch, 8+64+8+u) }
func (q frequencies) precision(u int) value  { return broadcast(q.spectrum.plus(4 * u)) }
func (q frequencies) chromaPrecision(u int) value {
	return broadcast(q.spectrum.plus(4 * (64 + u)))
}
func (q frequencies) response(u int) value { return broadcast(q.spectrum.plus(4 * (128 + u))) }

// eachRow runs body for the eight vertical frequencies.
func (q frequencies) eachRow(body func(row frequencies)) {
	f := newLoop()
	row := frequencies{
		blocks:   f.follow(locate(q.blocks), 8*frequencyBytes),
		scratch:  f.follow(locate(q.scratch), 8*frequencyBytes),
		spectrum: f.follow(locate(q.spectrum), 4*8),
	}
	several(8, func() {
		body(row)
		f.advance()
	})
}

// setEnergies repeats the first row above and the last below.
func (q frequencies) setEnergies(energy func(row frequencies, u int) value) {
	q.eachRow(func(row frequencies) {
		for u := range 8 {
			store(row.energy(u), energy(row, u))
		}
	})
	for u := range 8 {
		store(q.energy(u-8), q.energy(u))
		store(q.energy(u+64), q.energy(u+56))
	}
}

// gate passes to use what each frequency loses, 1/(1 + s⁴), where s is its local energy, adjusted.
// Each step is taken on four frequencies before the next, since a processor's scheduler
// holds too few instructions to overlap their long chains.
func (q frequencies) gate(own, nearby value, adjust func(row frequencies, u int, s value) value,
	use func(row frequencies, u int, loss value)) {
	one := load(constant(1))
	q.eachRow(func(row frequencies) {
		for first := 0; first < 8; first += 4 {
			var values [4]value
			for _, step := range []func(u int, v value) value{
				func(u int, _ value) value {
					vertical := add(row.energy(u-8), row.energy(u+8))
					return add(add(vertical, row.energy(max(u-1, 0))), row.energy(min(u+1, 7)))
				},
				func(u int, around value) value { return accumulate(mul(own, row.energy(u)), around, nearby) },
				func(u int, s value) value { return square(adjust(row, u, s)) },
				func(_ int, s2 value) value { return roughInverse(addSquares(load(one), s2)) },
			} {
				for i, v := range values {
					values[i] = step(first+i, v)
				}
			}
			for i, loss := range values {
				use(row, first+i, loss)
			}
		}
	})
}

// keepingMeans puts the means of some channels back after change.
func (q frequencies) keepingMeans(channels int, change func()) {
	means := alignedLocal(channels * frequencyBytes)
	for c := range channels {
		store(frequency(means, c), q.channel(c, 0))
	}
	change()
	for c := range channels {
		store(q.channel(c, 0), frequency(means, c))
	}
}

func shrink() {
	f := begin("shrink", "blocks precision spectrum", "", "own nearby chromaOwn chromaNearby shared ridge")
	q, precision := frequencies{f.row("blocks"), alignedLocal(scratchBytes), pointer("spectrum")}, f.row("precision")
	f.loopFlushing(lanes, func() {
		q.keepingMeans(3, func() {
			chromaPrecision := frequency(precision, 1)
			ll, lu, lv := q.shrinkIntensity(precision)
			spread := div(chromaPrecision, accumulate(scalar("ridge"), ll, chromaPrecision))
			q.shrinkChroma(chromaPrecision, [2]value{mul(lu, spread), mul(lv, spread)})
		})
	})
}

// shrinkIntensity returns the sums from which the slopes of chroma follow.
func (q frequencies) shrinkIntensity(precision place) (ll, lu, lv value) {
	q.setEnergies(func(row frequencies, u int) value { return mul(square(row.channel(0, u)), row.precision(u)) })
	ll, lu, lv = zero(), zero(), zero()
	q.gate(mul(scalar("own"), precision), mul(scalar("nearby"), precision),
		func(_ frequencies, _ int, s value) value { return s },
		func(row frequencies, u int, loss value) {
			kept := deduct(row.channel(0, u), loss, row.channel(0, u))
			store(row.loss(u), loss)
			store(row.channel(0, u), kept)
			blurred := mul(kept, row.response(u))
			weighted := mul(blurred, row.chromaPrecision(u))
			accumulate(ll, weighted, blurred)
			accumulate(lu, weighted, row.channel(1, u))
			accumulate(lv, weighted, row.channel(2, u))
		})
	return ll, lu, lv
}

func (q frequencies) shrinkChroma(precision place, slopes [2]value) {
	// Meanwhile the channels hold the rest of chroma, which intensity does not explain.
	q.setEnergies(func(row frequencies, u int) (energy value) {
		blurred := mul(row.response(u), row.channel(0, u))
		for c, slope := range slopes {
			rest := deduct(row.channel(1+c, u), slope, blurred)
			store(row.channel(1+c, u), rest)
			energy = addSquares(energy, rest)
		}
		return mul(energy, row.chromaPrecision(u))
	})
	shared := scalar("shared")
	most := add(shared, constant(1))
	q.gate(mul(scalar("chromaOwn"), precision), mul(scalar("chromaNearby"), precision),
		func(row frequencies, u int, s value) value { return mul(s, deduct(load(most), shared, row.loss(u))) },
		func(row frequencies, u int, loss value) {
			for c, slope := range slopes {
				rest := row.channel(1+c, u)
				store(rest, accumulate(deduct(rest, loss, rest), slope, row.channel(0, u)))
			}
		})
}

func wiener() {
	f := begin("wiener", "blocks precision spectrum", "", "")
	blocks, precisions := f.row("blocks"), f.row("precision")
	q, one := frequencies{blocks, blocks, pointer("spectrum")}, load(constant(1))
	f.loopFlushing(lanes, func() {
		precision := load(precisions)
		q.keepingMeans(1, func() {
			q.eachRow(func(row frequencies) {
				for u := range 8 {
					total := accumulate(load(one), square(row.channel(1, u)), mul(precision, row.precision(u)))
					loss := roughInverse(total)
					store(row.channel(0, u), deduct(row.channel(0, u), loss, row.channel(0, u)))
				}
			})
		})
	})
}
