package kernel

// Ring lists the offsets of a pixel's eight neighbours, going round it.
var Ring = [8][2]int{{-1, -1}, {0, -1}, {1, -1}, {1, 0}, {1, 1}, {0, 1}, {-1, 1}, {-1, 0}}

// Isolation runs [isolation] on a multiple of FlowLanes pixels. It returns the highest
// score, or zero if that is more, since most rows need no further look.
func Isolation(dst []float32, above, here, below Span, radius int, roughness float32) float32 {
	if !vectorised {
		isolation(dst, above, here, below, radius, roughness)
		return highestOf(dst)
	}
	n, highest := len(dst), [FlowLanes]float32{}
	scores := address(dst, wholeWidest(n))
	a, h, b := above.address(3, n, radius), here.address(3, n, radius), below.address(3, n, radius)
	switch pitch := shared(here.Pitch, above.Pitch, below.Pitch); {
	case wide && radius == 2:
		farIsolationWide(n, scores, &highest[0], a, h, b, pitch, roughness)
	case wide:
		isolationWide(n, scores, &highest[0], a, h, b, pitch, roughness)
	case radius == 2:
		farIsolationVector(n, scores, &highest[0], a, h, b, pitch, roughness)
	default:
		isolationVector(n, scores, &highest[0], a, h, b, pitch, roughness)
	}
	return highestOf(highest[:])
}

func highestOf(scores []float32) (highest float32) {
	for _, score := range scores {
		if score > highest {
			highest = score
		}
	}
	return highest
}

// isolation writes the squared distance, in channels 1 and 2, from each pixel
// to its nearest neighbour, less roughness times the squared steps round its ring.
// The neighbours lie radius pixels away, which is 1 or 2.
func isolation(dst []float32, above, here, below Span, radius int, roughness float32) {
	var u, v [3][]float32
	for i, row := range [3]Span{above, here, below} {
		u[i], v[i] = row.Channel(1, -radius, len(dst)+2*radius), row.Channel(2, -radius, len(dst)+2*radius)
	}
	for i := range dst {
		nearest, ring := float32(4), float32(0)
		lastU, lastV := u[1][i], v[1][i]
		for _, d := range Ring {
			nextU, nextV := u[1+d[1]][i+radius*(1+d[0])], v[1+d[1]][i+radius*(1+d[0])]
			nearest = min(nearest, square(u[1][i+radius]-nextU)+square(v[1][i+radius]-nextV))
			ring += square(lastU-nextU) + square(lastV-nextV)
			lastU, lastV = nextU, nextV
		}
		dst[i] = nearest - roughness*ring
	}
}
