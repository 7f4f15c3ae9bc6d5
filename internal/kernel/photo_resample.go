package kernel

// Halve runs [halve].
func Halve(dst, upper, lower []float32) {
	if !vectorised {
		halve(dst, upper, lower)
		return
	}
	n := len(dst)
	halveVector(n, address(dst, n), address(upper, 2*n), address(lower, 2*n))
}

// halve writes the means of the 2×2 squares of two rows.
func halve(dst, upper, lower []float32) {
	for i := range dst {
		dst[i] = ((upper[2*i] + lower[2*i]) + (upper[2*i+1] + lower[2*i+1])) / 4
	}
}

// AddDoubled runs [addDoubled]. The coarse rows need a margin of Lanes on the right.
func AddDoubled(dst []float32, near, far Span) {
	if !vectorised {
		addDoubled(dst, near, far)
		return
	}
	n := len(dst)
	_, _ = near.Channel(0, -1, n/2+4), far.Channel(0, -1, n/2+4)
	addDoubledVector(n, address(dst, n), &near.Pix[near.At], &far.Pix[far.At])
}

// addDoubled adds a bilinear enlargement of the two nearest coarse rows to a fine one.
func addDoubled(dst []float32, near, far Span) {
	a, b := near.Channel(0, -1, len(dst)/2+2), far.Channel(0, -1, len(dst)/2+2)
	coarse := func(i int) float32 { return 0.75*a[i] + 0.25*b[i] }
	for i := range len(dst) / 2 {
		centre := 0.75 * coarse(i+1)
		dst[2*i] += centre + 0.25*coarse(i)
		dst[2*i+1] += centre + 0.25*coarse(i+2)
	}
}

// Blur runs [blur].
func Blur(dst []float32, above, here, below Span) {
	if !vectorised {
		blur(dst, above, here, below)
		return
	}
	n := len(dst)
	blurVector(n, address(dst, n), above.address(1, n, 1), here.address(1, n, 1), below.address(1, n, 1))
}

// blur writes a row under a 3×3 binomial filter.
func blur(dst []float32, above, here, below Span) {
	a, b, c := above.Channel(0, -1, len(dst)+2), here.Channel(0, -1, len(dst)+2), below.Channel(0, -1, len(dst)+2)
	column := func(x int) float32 { return a[x] + 2*b[x] + c[x] }
	for x := range dst {
		dst[x] = (column(x) + 2*column(x+1) + column(x+2)) / 16
	}
}

// SubtractFrom runs [subtractFrom].
func SubtractFrom(row, whole []float32) {
	if !vectorised {
		subtractFrom(row, whole)
		return
	}
	subtractFromVector(len(row), address(row, len(row)), address(whole, len(row)))
}

// subtractFrom replaces row with what it lacks of whole.
func subtractFrom(row, whole []float32) {
	for i := range row {
		row[i] = whole[i] - row[i]
	}
}

// CorrectionRows are the rows that Correction reads and writes, each with two channels of
// chroma. All but Denoised share one Pitch.
type CorrectionRows struct {
	Clean, Change      Span // results
	Above, Here, Below Span // noisy
	Denoised           Span
}

// Correction runs [correction].
func Correction(r *CorrectionRows, inverseGain []float32, perSpot float32) {
	if !vectorised {
		correction(r, inverseGain, perSpot)
		return
	}
	n := len(inverseGain)
	pitch := shared(r.Clean.Pitch, r.Change.Pitch, r.Above.Pitch, r.Here.Pitch, r.Below.Pitch)
	correctionVector(n, r.Clean.address(2, n, 0), r.Change.address(2, n, 0),
		r.Above.address(2, n, 1), r.Here.address(2, n, 1), r.Below.address(2, n, 1),
		r.Denoised.address(2, n, 0), &inverseGain[0], pitch, r.Denoised.Pitch, perSpot)
}

// correction writes the change to chroma that a coarse level passes to the next, and its result.
// A spot only a pixel or two wide has been dimmed at this level, so the finer ones are left
// to clean it: half of the change is kept where its squared curvature, times calm² and perSpot, is 1.
func correction(r *CorrectionRows, inverseGain []float32, perSpot float32) {
	n := len(inverseGain)
	var u, v [3][]float32
	for i, row := range [3]Span{r.Above, r.Here, r.Below} {
		u[i], v[i] = row.Channel(0, -1, n+2), row.Channel(1, -1, n+2)
	}
	for x := range inverseGain {
		curvature := func(dx, dy int) float32 {
			inU := u[1-dy][x+1-dx] + u[1+dy][x+1+dx] - 2*u[1][x+1]
			inV := v[1-dy][x+1-dx] + v[1+dy][x+1+dx] - 2*v[1][x+1]
			return square(inU) + square(inV)
		}
		// An edge is level along one direction, and a spot along none.
		least := min(curvature(1, 0), curvature(0, 1), curvature(1, 1), curvature(-1, 1))
		spot := perSpot * square(inverseGain[x]) * least
		for c, noisy := range [2]float32{u[1][x+1], v[1][x+1]} {
			change := (r.Denoised.Channel(c, x, 1)[0] - noisy) / (1 + spot*spot)
			r.Change.Channel(c, x, 1)[0], r.Clean.Channel(c, x, 1)[0] = change, noisy+change
		}
	}
}
