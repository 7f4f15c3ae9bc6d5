package png

import "encoding/binary"

// A filter predicts each byte from those one pixel to the left, above and above
// left. step is the size of a pixel in bytes.
const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
	filterCount
)

// paeth returns whichever argument is nearest to left + above - corner. Ordering
// left and above turns the three distances into two comparisons without branches.
func paeth(left, above, corner int32) int32 {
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

// predict is the definition of the filters, for byte i of a row.
func predict(filter byte, row, above []byte, i, step int) byte {
	var left, corner byte
	if i >= step {
		left, corner = row[i-step], above[i-step]
	}
	switch filter {
	case filterSub:
		return left
	case filterUp:
		return above[i]
	case filterAverage:
		return byte((int(left) + int(above[i])) / 2)
	case filterPaeth:
		return byte(paeth(int32(left), int32(above[i]), int32(corner)))
	}
	return 0
}

// unfilter restores a row in place.
func unfilter(filter byte, row, above []byte, step int) {
	if step == 3 && filter == filterSub { // what fast writers use for photos
		var r, g, b byte
		for ; len(row) >= 3; row = row[3:] {
			r, g, b = r+row[0], g+row[1], b+row[2]
			row[0], row[1], row[2] = r, g, b
		}
		return
	}
	for i := range step {
		row[i] += predict(filter, row, above, i, step)
	}
	rest := row[step:]
	left, up, corner := row[:len(rest)], above[step:][:len(rest)], above[:len(rest)]
	switch filter {
	case filterSub:
		for i := range rest {
			rest[i] += left[i]
		}
	case filterUp:
		for i := range rest {
			rest[i] += up[i]
		}
	case filterAverage:
		for i := range rest {
			rest[i] += byte((uint32(left[i]) + uint32(up[i])) / 2)
		}
	case filterPaeth:
		for i := range rest {
			rest[i] += byte(paeth(int32(left[i]), int32(up[i]), int32(corner[i])))
		}
	}
}

// applyFilter writes the filtered bytes from start up to end to the same places in dst.
func applyFilter(filter byte, dst, row, above []byte, step, start, end int) {
	i := start
	for ; i < step; i++ {
		dst[i] = row[i] - predict(filter, row, above, i, step)
	}
	words := (end - i) &^ 7
	applyToWords(filter, dst[i:i+words], row[i:], row[i-step:], above[i:], above[i-step:])
	for i += words; i < end; i++ {
		dst[i] = row[i] - predict(filter, row, above, i, step)
	}
}

const topBits = 0x8080808080808080

func word(b []byte, i int) uint64 { return binary.LittleEndian.Uint64(b[i : i+8 : i+8]) }

// subtractBytes subtracts each of eight bytes, with no borrow between them.
func subtractBytes(a, b uint64) uint64 {
	return ((a | topBits) - (b &^ topBits)) ^ ((a ^ ^b) & topBits)
}

// applyToWords filters eight bytes at a time.
func applyToWords(filter byte, dst, row, left, up, corner []byte) {
	n := len(dst)
	row, left, up, corner = row[:n:n], left[:n:n], up[:n:n], corner[:n:n]
	switch filter {
	case filterNone:
		copy(dst, row)
	case filterUp:
		left = up
		fallthrough
	case filterSub:
		for i := 0; i < n; i += 8 {
			binary.LittleEndian.PutUint64(dst[i:i+8], subtractBytes(word(row, i), word(left, i)))
		}
	case filterAverage:
		for i := 0; i < n; i += 8 {
			a, b := word(left, i), word(up, i)
			binary.LittleEndian.PutUint64(dst[i:i+8], subtractBytes(word(row, i), a&b+(a^b)>>1&^topBits))
		}
	case filterPaeth:
		for i := 0; i < n; i += 8 {
			const even = 0x00FF00FF00FF00FF
			a, b, c := word(left, i), word(up, i), word(corner, i)
			guess := paethLanes(a&even, b&even, c&even) | paethLanes(a>>8&even, b>>8&even, c>>8&even)<<8
			binary.LittleEndian.PutUint64(dst[i:i+8], subtractBytes(word(row, i), guess))
		}
	}
}

// paethLanes is paeth on four bytes that each have a 16-bit lane.
func paethLanes(left, above, corner uint64) uint64 {
	swap := (left ^ above) & atLeast(left, above)
	low, high := left^swap, above^swap
	sum, thrice := left+above, 3*corner
	corner ^= (corner ^ low) & atLeast(thrice, high+sum)
	return corner ^ (corner^high)&atLeast(low+sum, thrice)
}

// atLeast sets the low bits of each 16-bit lane in which a ≥ b.
func atLeast(a, b uint64) uint64 {
	const top = 0x8000800080008000
	kept := ((a | top) - b) & top
	return kept - kept>>15
}

// magnitude sums the absolute values of signed bytes.
func magnitude(residuals []byte) (sum int) {
	i := 0
	for ; i+8 <= len(residuals); i += 8 {
		w := word(residuals, i)
		negative := w & topBits >> 7
		w = w ^ negative*0xFF + negative
		sum += int((w&0x00FF00FF00FF00FF + w>>8&0x00FF00FF00FF00FF) * 0x0001000100010001 >> 48)
	}
	for _, v := range residuals[i:] {
		sum += min(int(v), 256-int(v))
	}
	return sum
}

// filterRow writes a filter's number and the filtered row to line. It takes the
// filter that leaves the least on a sample of the row. Where that sample is
// nearly flat, as in a drawing, it proves little, and the whole row decides.
func filterRow(line, row, above []byte, step int) {
	const run, sparse = 96, 960
	best, cost := chooseFilter(line[1:], row, above, step, run, sparse)
	if len(row) < 2*sparse || cost < len(row)*run/sparse {
		best, _ = chooseFilter(line[1:], row, above, step, len(row), len(row))
	}
	line[0] = best
	applyFilter(best, line[1:], row, above, step, 0, len(row))
}

// chooseFilter tries the filters on the first run bytes of every period.
func chooseFilter(scratch, row, above []byte, step, run, period int) (best byte, least int) {
	for i, filter := range [...]byte{filterUp, filterPaeth, filterNone, filterSub, filterAverage} {
		cost := 0
		for start := 0; start < len(row) && (i == 0 || cost < least); start += period {
			end := min(start+run, len(row))
			applyFilter(filter, scratch, row, above, step, start, end)
			cost += magnitude(scratch[start:end])
		}
		if i == 0 || cost < least {
			best, least = filter, cost
		}
	}
	return best, least
}
