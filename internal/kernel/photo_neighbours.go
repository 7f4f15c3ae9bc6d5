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
	scores, a, h, b := address(dst, wholeWidest(n)), above.address(3, n, radius), here.address(3, n, radius), below.address(3, n, radius)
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

// ResidualRows are the rows that Residual reads and writes. All share one Pitch.
type ResidualRows struct {
	// Directions and Features are each the row above, the row itself and the row below.
	// Features has two channels: intensity, and weight from 0 to 1.
	Directions, Features [3]Span
	// Result has a scale, and receives the residual and then weight·√residual.
	Result Span
}

// Residual runs [residual].
func Residual(r *ResidualRows, n int, perIntensity, nearestShare float32) {
	if !vectorised {
		residual(r, n, perIntensity, nearestShare)
		return
	}
	d, f := &r.Directions, &r.Features
	residualVector(n, r.Result.address(3, n, 0), d[0].address(3, n, 1), d[1].address(3, n, 1), d[2].address(3, n, 1),
		f[0].address(2, n, 1), f[1].address(2, n, 1), f[2].address(2, n, 1),
		shared(r.Result.Pitch, d[0].Pitch, d[1].Pitch, d[2].Pitch, f[0].Pitch, f[1].Pitch, f[2].Pitch), perIntensity, nearestShare)
}

// residual measures how far each direction is from the mean of its trusted
// neighbours, where those of like intensity count most. One of them that agrees
// removes nearestShare of the square, so that fine detail passes.
func residual(rows *ResidualRows, n int, perIntensity, nearestShare float32) {
	var u, v, intensity, weight [3][]float32
	for i := range 3 {
		u[i], v[i] = rows.Directions[i].Channel(1, -1, n+2), rows.Directions[i].Channel(2, -1, n+2)
		intensity[i], weight[i] = rows.Features[i].Channel(0, -1, n+2), rows.Features[i].Channel(1, -1, n+2)
	}
	scale, result, root := rows.Result.triple(0, n)
	for x := range result {
		var sumU, sumV float32
		total, nearest := float32(1e-12), float32(4)
		for _, d := range Ring {
			row, at := 1+d[1], x+1+d[0]
			du, dv, step := u[row][at]-u[1][x+1], v[row][at]-v[1][x+1], (intensity[row][at]-intensity[1][x+1])*perIntensity
			w := weight[row][at] / (float32(d[0]*d[0]+d[1]*d[1]) + step*step)
			sumU, sumV, total = sumU+w*du, sumV+w*dv, total+w
			nearest = min(nearest, du*du+dv*dv+4*(1-weight[row][at]))
		}
		fromMean := (sumU*sumU + sumV*sumV) / (total * total)
		result[x] = scale[x] * sqrt(fromMean-nearestShare*max(fromMean-nearest, 0))
		root[x] = weight[1][x+1] * sqrt(result[x])
	}
}
