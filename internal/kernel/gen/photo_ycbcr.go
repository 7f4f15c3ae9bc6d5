package main

func init() { register(fromYCbCr, betweenSamples, toYCbCr, halveChroma, sharpen) }

const (
	redShare, blueShare = 0.299, 0.114
	greenShare          = 1 - redShare - blueShare
	blueSpan, redSpan   = 2 * (1 - blueShare), 2 * (1 - redShare)
)

func fromYCbCr() {
	f := begin("fromYCbCr", "dst:*uint8 y:*uint8 cb:*uint8 cr:*uint8", "", "lumaGain lumaBias chromaGain")
	dst, y, cb, cr := f.stream("dst", 24), f.stream("y", 8), f.stream("cb", 8), f.stream("cr", 8)
	gain, bias, chromaGain := scalar("lumaGain"), scalar("lumaBias"), scalar("chromaGain")
	times := func(v float32) value { return mul(chromaGain, constant(v)) }
	toRed, toBlue := times(redSpan), times(blueSpan)
	redToGreen, blueToGreen := times(redSpan*redShare/greenShare), times(blueSpan*blueShare/greenShare)
	black, white, neutral := zero(), load(constant(255)), load(integer(128))
	f.loop(8, func() {
		luma := accumulate(load(bias), toFloat(loadIntegers(y, uint8s)), gain)
		blue := toFloat(subIntegers(loadIntegers(cb, uint8s), neutral))
		red := toFloat(subIntegers(loadIntegers(cr, uint8s), neutral))
		rgb := [3]value{
			accumulate(load(luma), red, toRed),
			deduct(deduct(load(luma), red, redToGreen), blue, blueToGreen),
			accumulate(luma, blue, toBlue),
		}
		storeTriples(dst, func(c int) value { return truncate(clamp(rgb[c], black, white)) })
	})
}

func betweenSamples() {
	f := begin("betweenSamples", "dst:*uint8 above:*uint8 below:*uint8", "", "up down")
	dst, upper, lower := f.stream("dst", 16), f.stream("above", 8), f.stream("below", 8)
	up, down := truncate(scalar("up")), truncate(scalar("down"))
	f.loop(8, func() {
		sample := func(dx int) value {
			return addIntegers(mulIntegers(loadIntegers(upper.plus(dx), uint8s), up),
				mulIntegers(loadIntegers(lower.plus(dx), uint8s), down))
		}
		a, b := sample(0), sample(1)
		both := addIntegers(a, b)
		nearer := func(v value, rounding uint32) value {
			return shiftRight(addIntegers(addIntegers(v, v), addIntegers(both, integer(rounding))), 10)
		}
		storeIntegers(dst, or(nearer(a, 511), shiftLeft(nearer(b, 512), 8)), uint16s)
	})
}

// chromaOf returns Cb and Cr, times a share, from R − G and B − G.
func chromaOf(red, blue value, share float32) (cb, cr value) {
	cb = deduct(mul(blue, constant(share/2)), red, constant(share*redShare/blueSpan))
	return cb, deduct(mul(red, constant(share/2)), blue, constant(share*blueShare/redSpan))
}

func toYCbCr() {
	f := begin("toYCbCr", "y cb cr src:*uint8", "", "")
	dst, src := [3]place{f.row("y"), f.row("cb"), f.row("cr")}, f.stream("src", 24)
	f.loop(8, func() {
		rgb := loadTriples(src)
		red, blue := toFloat(subIntegers(rgb[0], rgb[1])), toFloat(subIntegers(rgb[2], rgb[1]))
		green := sub(toFloat(rgb[1]), constant(128))
		store(dst[0], accumulate(accumulate(green, red, constant(redShare)), blue, constant(blueShare)))
		cb, cr := chromaOf(red, blue, 1)
		store(dst[1], cb)
		store(dst[2], cr)
	})
}

func halveChroma() {
	f := begin("halveChroma", "cb cr upper:*uint8 lower:*uint8", "", "")
	dst, upper, lower := [2]place{f.row("cb"), f.row("cr")}, f.stream("upper", 48), f.stream("lower", 48)
	f.loop(8, func() {
		var red, blue [2]value
		for i := range 2 {
			a, b := loadTriples(upper.plus(24*i)), loadTriples(lower.plus(24*i))
			green := addIntegers(a[1], b[1])
			red[i] = toFloat(subIntegers(addIntegers(a[0], b[0]), green))
			blue[i] = toFloat(subIntegers(addIntegers(a[2], b[2]), green))
		}
		cb, cr := chromaOf(pairSums(red[0], red[1]), pairSums(blue[0], blue[1]), 0.25)
		store(dst[0], cb)
		store(dst[1], cr)
	})
}

func sharpen() {
	f := begin("sharpen", "dst rows", "pitch", "across down")
	dst, rows := f.row("dst"), f.span("rows", "pitch")
	across, down := scalar("across"), scalar("down")
	centre := func(side value) value { return add(add(side, side), constant(1)) }
	acrossCentre, downCentre := centre(across), centre(down)
	f.loop(8, func() {
		column := func(dx int) value {
			return deduct(mul(downCentre, rows[1].plus(4*dx)), down, add(rows[0].plus(4*dx), rows[2].plus(4*dx)))
		}
		store(dst, deduct(mul(acrossCentre, column(0)), across, add(column(-1), column(1))))
	})
}
