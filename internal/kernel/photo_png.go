package kernel

// PNG's filters predict each byte from those one pixel to the left, above and above left.
const (
	FilterNone = iota
	FilterSub
	FilterUp
	FilterAverage
	FilterPaeth
	FilterCount
)

// byteLanes is the number of bytes that a vector holds.
const byteLanes = 4 * Lanes

// Paeth returns whichever argument is nearest to left + above - corner. Ordering
// left and above turns the three distances into two comparisons without branches.
func Paeth(left, above, corner int32) int32 {
	low, high := min(left, above), max(left, above)
	pivot := 3*corner - left - above
	if high <= pivot {
		corner = low
	}
	if pivot <= low {
		corner = high
	}
	return corner
}

// Predictions returns each filter's guess at byte i of a row. step is the size of a pixel in bytes.
func Predictions(row, above []byte, i, step int) [FilterCount]byte {
	var left, corner int32
	if i >= step {
		left, corner = int32(row[i-step]), int32(above[i-step])
	}
	up := int32(above[i])
	return [...]byte{0, byte(left), byte(up), byte((left + up) >> 1), byte(Paeth(left, up, corner))}
}

// vectorBytes returns how many bytes of a row, after its first pixel, assembly takes.
func vectorBytes(row []byte, step int) int {
	if !vectorised {
		return 0
	}
	return (len(row) - step) &^ (byteLanes - 1)
}

// FilterBytes runs [filterBytes] on a row of one pixel or more.
func FilterBytes(dst, row, above []byte, step int, filter byte) {
	n := vectorBytes(row, step)
	if n > 0 {
		_, _ = dst[len(row)-1], above[len(row)-1]
		filterBytesVector(n, &dst[step], &row[step], &row[0], &above[step], &above[0], int(filter))
	}
	filterBytes(dst, row, above, step, filter, 0, step)
	filterBytes(dst, row, above, step, filter, step+n, len(row))
}

// filterBytes writes what a filter leaves of the bytes from start up to end.
func filterBytes(dst, row, above []byte, step int, filter byte, start, end int) {
	for i := start; i < end; i++ {
		dst[i] = row[i] - Predictions(row, above, i, step)[filter]
	}
}

// UnfilterBytes runs [unfilterBytes] on a row of one pixel or more. dst must not overlap line or above.
func UnfilterBytes(dst, line, above []byte, step int, filter byte) {
	done, first := 0, 4*step
	_, _ = dst[len(line)-1], above[len(line)-1]
	switch {
	case !vectorised || len(line) < first+byteLanes || first > byteLanes || filter >= FilterCount:
	case filter == FilterSub:
		unfilterBytes(dst, line[:first], above, step, filter, 0)
		n := (len(line) - byteLanes) / first
		undoSubVector(n, &dst[0], &line[0], step)
		done = (n + 1) * first
	default:
		stride := step
		if filter == FilterNone || filter == FilterUp {
			stride = byteLanes // no byte depends on another of its row
		}
		n := (len(line)-byteLanes)/stride + 1
		unfilterBytesVector(n, &dst[0], &line[0], &above[0], stride, int(filter))
		done = n * stride
	}
	unfilterBytes(dst, line, above, step, filter, done)
}

// unfilterBytes undoes [filterBytes], from byte start on.
func unfilterBytes(dst, line, above []byte, step int, filter byte, start int) {
	for ; start < step; start++ {
		dst[start] = line[start] + Predictions(dst, above, start, step)[filter]
	}
	n := len(line) - start
	out, rest := dst[start:][:n], line[start:][:n]
	left, up, corner := dst[start-step:][:n], above[start:][:n], above[start-step:][:n]
	switch filter {
	case FilterNone:
		copy(out, rest)
	case FilterSub:
		for i := range out {
			out[i] = rest[i] + left[i]
		}
	case FilterUp:
		for i := range out {
			out[i] = rest[i] + up[i]
		}
	case FilterAverage:
		for i := range out {
			out[i] = rest[i] + byte((uint32(left[i])+uint32(up[i]))/2)
		}
	case FilterPaeth:
		for i := range out {
			out[i] = rest[i] + byte(Paeth(int32(left[i]), int32(up[i]), int32(corner[i])))
		}
	}
}

// FilterCosts runs [filterCosts] on a row of one pixel or more.
func FilterCosts(row, above []byte, step int) (costs [FilterCount]int) {
	const atOnce = 255 * byteLanes // so that the assembly's sums fit 16 bits
	end := step + vectorBytes(row, step)
	_ = above[len(row)-1]
	for at := step; at < end; at += atOnce {
		var sums [FilterCount][byteLanes / 2]uint16
		filterCostsVector(min(atOnce, end-at), &sums[0][0], &row[at], &row[at-step], &above[at], &above[at-step])
		for filter := range sums {
			for _, sum := range &sums[filter] {
				costs[filter] += int(sum)
			}
		}
	}
	filterCosts(&costs, row, above, step, 0, step)
	filterCosts(&costs, row, above, step, end, len(row))
	return costs
}

// filterCosts adds up the sizes, as signed bytes, of what each filter would leave.
func filterCosts(costs *[FilterCount]int, row, above []byte, step, start, end int) {
	for i := start; i < end; i++ {
		for filter, guess := range Predictions(row, above, i, step) {
			costs[filter] += int(min(row[i]-guess, guess-row[i]))
		}
	}
}

// LongestSum is the most bytes that RunningSums takes, so that the assembly's sums fit 32 bits.
const LongestSum = 64 << 10

// RunningSums runs [runningSums].
func RunningSums(data []byte) (sum, ofSums uint64) {
	const streams = 2 * Lanes
	n := len(data) &^ (streams - 1)
	if !vectorised || n == 0 || n > LongestSum {
		return runningSums(0, 0, data)
	}
	var sums [2][streams]uint32
	runningSumsVector(n, &sums[0][0], &data[0])
	for i := range uint64(streams) {
		sum += uint64(sums[0][i])
		ofSums += streams*uint64(sums[1][i]) - i*uint64(sums[0][i])
	}
	return runningSums(sum, ofSums, data[n:])
}

// runningSums adds up bytes, and the sums so far after each. Those make an Adler-32 checksum.
func runningSums(sum, ofSums uint64, data []byte) (uint64, uint64) {
	for _, b := range data {
		sum += uint64(b)
		ofSums += sum
	}
	return sum, ofSums
}
