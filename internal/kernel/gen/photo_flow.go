package main

import "math"

func init() { register(openEdges, alsoWide(advance)) }

// advance runs the loops of weights and step in one call, since changing the
// processor's treatment of denormals takes as long as several vectors.
func advance() {
	begin("advance", "above here below metric pull weights north ahead", "pitch energy pulled",
		"smoothing2 delta scale exponent own inertia")
	flushing(func() {
		choose("energy", func() {
			scale := scalar("scale")
			weights("inverse", roughInverseRoot, func(inverse value) value { return mul(inverse, scale) })
		}, func() {
			weights("power", func(size2 value) value {
				return log2(div(add(sqrt(size2), scalar("delta")), scalar("scale")))
			}, func(logarithm value) value {
				return clamp(exp2(mul(logarithm, scalar("exponent"))), constant(1e-12), constant(1e17))
			})
		})
		choose("pulled", func() { step("free", false) }, func() { step("held", true) })
	})
}

func openEdges() {
	f := begin("openEdges", "dst here below", "pitch", "")
	dst, here, under := f.span("dst", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
	half := load(constant(0.5))
	present := func(x, y, z value) value { return below(half, addSquares(nil, x, y, z)) }
	f.loopFlushing(8, func() {
		self := and(present(here[0], here[1], here[2]), constant(1))
		store(dst[0], and(self, present(right(here[0]), right(here[1]), right(here[2]))))
		store(dst[1], and(self, present(under[0], under[1], under[2])))
	})
}

// differences returns |u(x+1) − u|² and |u(y+1) − u|².
func differences(here, under [3]place) (across, down value) {
	for c := range here {
		u := load(here[c])
		across = addSquares(across, sub(u, right(here[c])))
		down = addSquares(down, sub(u, under[c]))
	}
	return across, down
}

// weights takes the weight as second(first(|J|²)).
func weights(label string, first, second func(value) value) {
	f, smoothing2 := newLoop(), scalar("smoothing2")
	dst, metric := f.span("weights", "pitch"), f.span("metric", "pitch")
	here, under := f.span("here", "pitch"), f.span("below", "pitch")
	fresh, carried := make([]value, 2), make([]value, 2)
	var w value
	channel := func(c int) func() {
		return func() {
			if c == 0 {
				clear(fresh)
			}
			u := load(here[c])
			fresh[0] = addSquares(fresh[0], sub(u, right(here[c])))
			fresh[1] = addSquares(fresh[1], sub(u, under[c]))
		}
	}
	var gx, gy value
	f.pipeline(label, fresh, carried, []func(){channel(0), channel(1), channel(2), func() {}}, []func(){
		func() {
			gx, gy = load(behind(metric[0])), load(behind(metric[1]))
			w = accumulate(accumulate(load(smoothing2), gx, carried[0]), gy, carried[1])
		},
		func() { w = first(w) },
		func() { w = second(w) },
		func() {
			store(behind(dst[0]), mul(w, gx))
			store(behind(dst[1]), mul(w, gy))
		},
	})
}

// log2 splits x into 2^e·m with m near 1, and sums the series of 2·atanh((m−1)/(m+1)).
func log2(x value) value {
	exponent := shiftRight(subIntegers(x, constant(math.Sqrt2/2)), 23)
	m, e := subIntegers(x, shiftLeft(exponent, 23)), toFloat(exponent)
	t := div(sub(m, constant(1)), add(m, constant(1)))
	const k = 2 / math.Ln2
	return accumulate(e, t, polynomial(square(t), k, k/3, k/5, k/7))
}

// exp2 sums the series for x's fraction and adds its whole part to the exponent bits.
func exp2(x value) value {
	x = clamp(x, constant(-100), constant(100))
	whole := nearest(x)
	rounded := toFloat(whole)
	r := polynomial(mul(sub(x, rounded), constant(math.Ln2)), 1, 1, 1.0/2, 1.0/6, 1.0/24, 1.0/120, 1.0/720)
	return addIntegers(r, shiftLeft(whole, 23))
}

// project stores v/|v|, or zero if v is zero.
func project(dst [3]place, v [3]value) {
	inverse := div(constant(1), sqrt(addSquares(constant(1e-36), v[:]...)))
	for c := range v {
		store(dst[c], mul(v[c], inverse))
	}
}

func step(label string, pulled bool) {
	f := newLoop()
	edges, north, ahead := f.span("weights", "pitch"), f.row("north"), f.row("ahead")
	own, inertia := scalar("own"), scalar("inertia")
	tiny, half := load(constant(1e-36)), load(constant(0.5))
	above, here, under := f.span("above", "pitch"), f.span("here", "pitch"), f.span("below", "pitch")
	var start [3]value
	if pulled {
		for c, channel := range f.span("pull", "pitch") {
			start[c] = channel
		}
	}
	fresh, carried := make([]value, 3), make([]value, 3)
	var centre, length2, inverse, correction value
	// gather adds one neighbour to all three sums, which keeps the chains apart.
	gather := func(weight value, neighbour [3]place, dx int) {
		for c := range fresh {
			fresh[c] = accumulate(fresh[c], weight, neighbour[c].plus(4*dx))
		}
	}
	neighbour := func(weight place, row [3]place, dx int) value {
		w := load(weight)
		gather(w, row, dx)
		centre = add(centre, w)
		return w
	}
	f.pipeline(label, fresh, carried, []func(){
		func() {
			prefetch(ahead)
			copy(fresh, start[:])
			centre = load(edges[0])
			gather(centre, here, 1)
		},
		func() { neighbour(left(edges[0]), here, -1) },
		func() { neighbour(north, above, 0) },
		func() {
			store(north, neighbour(edges[1], under, 0))
			centre = accumulate(load(inertia), centre, own)
		},
		func() { gather(centre, here, 0) },
	}, []func(){
		func() { length2 = addSquares(load(tiny), carried...) },
		// One step of Newton's method brings the inverse root to full precision.
		func() { inverse = roughInverseRoot(length2) },
		func() { correction = deduct(constant(3), mul(length2, inverse), inverse) },
		func() { inverse = mul(mul(inverse, half), correction) },
		func() {
			for c, sum := range carried {
				store(behind(above[c]), mul(sum, inverse))
			}
		},
	})
}
