package png

import "chromadenoise/internal/kernel"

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
