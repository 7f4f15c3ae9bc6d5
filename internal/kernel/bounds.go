package kernel

// address checks that n pixels of some channels, and a margin on each side of
// them, lie inside the span. Assembly checks nothing.
func (s Span) address(channels, n, margin int) *float32 {
	if n <= 0 || n%Lanes != 0 || s.Pitch < 0 {
		panic("kernel: a row must be whole vectors")
	}
	_, _ = s.Pix[s.At-margin], s.Pix[s.At+(channels-1)*s.Pitch+n+margin-1]
	return &s.Pix[s.At]
}

func address(row []float32, n int) *float32 { return Span{Pix: row}.address(1, n, 0) }

// squares checks that pix holds n squares of 8×8 that lie step apart.
func squares(pix []float32, n, stride, step int) *float32 {
	_, _, _ = pix[7*stride], pix[(n-1)*step], pix[(n-1)*step+7*stride+7]
	return &pix[0]
}

// above checks that n pixels, and reach more all round, lie inside a span of
// rows. It returns the pixel that far above the first.
func (s Span) above(n, reach int) *float32 { return s.From(-reach).address(2*reach+1, n, reach) }

// shared returns the pitch that the rows of one picture have in common.
func shared(pitch int, others ...int) int {
	for _, other := range others {
		if other != pitch {
			panic("kernel: rows of one picture must share their pitch")
		}
	}
	return pitch
}

// checkRows checks that three channels at each place from first to last, and a
// pixel on each side of them, lie inside Pix.
func (f *Flow) checkRows(first, last int) {
	if f.N <= 0 || f.N%FlowLanes != 0 || f.Pitch < 0 {
		panic("kernel: a row must be whole vectors")
	}
	_, _ = f.Pix[first-1], f.Pix[last+2*f.Pitch+f.N]
}

// wholeWidest checks that n is whole vectors of the widest kind.
func wholeWidest(n int) int {
	if n%FlowLanes != 0 {
		panic("kernel: a row must be whole vectors")
	}
	return n
}
