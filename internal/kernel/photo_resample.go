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
