package png

import "chromadenoise/internal/kernel"

// unfilter restores a row in place. step is the size of a pixel in bytes.
func unfilter(filter byte, row, above []byte, step int) {
	if step == 3 && filter == kernel.FilterSub { // what fast writers use for photos
		var r, g, b byte
		for ; len(row) >= 3; row = row[3:] {
			r, g, b = r+row[0], g+row[1], b+row[2]
			row[0], row[1], row[2] = r, g, b
		}
		return
	}
	for i := range step {
		row[i] += kernel.Predictions(row, above, i, step)[filter]
	}
	rest := row[step:]
	left, up, corner := row[:len(rest)], above[step:][:len(rest)], above[:len(rest)]
	switch filter {
	case kernel.FilterSub:
		for i := range rest {
			rest[i] += left[i]
		}
	case kernel.FilterUp:
		for i := range rest {
			rest[i] += up[i]
		}
	case kernel.FilterAverage:
		for i := range rest {
			rest[i] += byte((uint32(left[i]) + uint32(up[i])) / 2)
		}
	case kernel.FilterPaeth:
		for i := range rest {
			rest[i] += byte(kernel.Paeth(int32(left[i]), int32(up[i]), int32(corner[i])))
		}
	}
}

// filterRow writes a filter's number and the filtered row to line. It picks the
// filter by the PNG specification's heuristic, the minimum sum of absolute differences.
func filterRow(line, row, above []byte, step int) {
	costs := kernel.FilterCosts(row, above, step)
	best := byte(kernel.FilterUp)
	for _, filter := range [...]byte{kernel.FilterPaeth, kernel.FilterNone, kernel.FilterSub, kernel.FilterAverage} {
		if costs[filter] < costs[best] {
			best = filter
		}
	}
	line[0] = best
	kernel.FilterBytes(line[1:], row, above, step, best)
}
