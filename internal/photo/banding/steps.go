package banding

import (
	"context"
	"math"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// colour is on the orthonormal opponent axes: intensity, and two of chroma.
type colour [3]float32

var overRoot2, overRoot3, overRoot6 = float32(1 / math.Sqrt2), float32(1 / math.Sqrt(3)), float32(1 / math.Sqrt(6))

func opponent(r, g, b float32) colour {
	return colour{(r + g + b) * overRoot3, (r - b) * overRoot2, (r + b - 2*g) * overRoot6}
}

func (c colour) rgb() colour {
	grey, u, v := c[0]*overRoot3, c[1]*overRoot2, c[2]*overRoot6
	return colour{grey + v + u, grey - 2*v, grey + v - u}
}

func (c colour) sum() float32    { return c[0] + c[1] + c[2] }
func (c colour) chroma() float32 { return (c[1] + c[2]) / 2 }

// lines are the rows of a picture, or its columns.
type lines struct {
	img      *raster.Image
	vertical bool
}

func (l lines) count() int {
	if l.vertical {
		return l.img.Width
	}
	return l.img.Height
}

func (l lines) length() int { return l.img.Width + l.img.Height - l.count() }

// Lines are read in blocks that give groupLines steps, each over segmentLength pixels.
const groupLines, segmentLength = 32, 32

// step is the change from one line to the next.
type step struct {
	// err is the variance of the mean, and noise that of one pixel's step.
	mean, err, noise colour
	// measured is false if too much of the line is flat.
	measured bool
}

// sampler holds one worker's buffers.
type sampler struct {
	block [groupLines + 1][segmentLength]colour
}

// read fills the block with the lines from first on, starting that far along them.
func (s *sampler) read(l lines, first, along int) {
	var r, g, b [groupLines + 1]float32
	if l.vertical {
		for i := range segmentLength {
			l.img.ReadRGB(first, along+i, r[:], g[:], b[:])
			for line := range s.block {
				s.block[line][i] = opponent(r[line], g[line], b[line])
			}
		}
		return
	}
	for line := range s.block {
		l.img.ReadRGB(along, first+line, r[:segmentLength], g[:segmentLength], b[:segmentLength])
		for i := range segmentLength {
			s.block[line][i] = opponent(r[i], g[i], b[i])
		}
	}
}

// steps measures a group of lines, in at most that many segments spread along them.
func (s *sampler) steps(l lines, first, segments int) (steps [groupLines]step) {
	segments = min(segments, l.length()/segmentLength)
	var means, variances [groupLines][mostSegments]colour
	var counts [groupLines]int
	for segment := range segments {
		// Even spacing could meet the same part of a repeating pattern each time, so it is jittered.
		_, jitter := math.Modf(float64(segment*segment) * math.Phi)
		pitch := l.length() / segments
		s.read(l, first, segment*pitch+int(jitter*float64(pitch-segmentLength)))
		for line := range steps {
			var differences [segmentLength]colour
			repeats, last := 0, colour{}
			for i := range differences {
				a, b := &s.block[line][i], &s.block[line+1][i]
				differences[i] = colour{b[0] - a[0], b[1] - a[1], b[2] - a[2]}
				if differences[i] == last || *a == *b {
					repeats++
				}
				last = differences[i]
			}
			// A segment whose steps repeat exactly has no noise: it is blown out or drawn.
			if repeats < segmentLength/4 {
				means[line][counts[line]], variances[line][counts[line]] = robustMean(differences[:])
				counts[line]++
			}
		}
	}
	for line, count := range counts {
		if count < fewestSegments {
			continue
		}
		mean, variance := robustMean(means[line][:count])
		noise, _ := robustMean(variances[line][:count])
		steps[line] = step{mean: mean, noise: noise, measured: true}
		for c := range variance {
			steps[line].err[c] = max(variance[c], noise[c]/segmentLength) / float32(count)
		}
	}
	return steps
}

// robustMean is an M-estimate with Cauchy's weights, by iteratively reweighted least squares.
func robustMean(values []colour) (mean, variance colour) {
	// A value whose squared distance is this many times the mean one counts by half.
	const halfWeight, rounds = 3, 3
	var perDistance2 float32
	for range rounds {
		var total, s0, s1, s2, q0, q1, q2 float32
		for i := range values {
			d0, d1, d2 := values[i][0]-mean[0], values[i][1]-mean[1], values[i][2]-mean[2]
			w := 1 / (1 + (d0*d0+d1*d1+d2*d2)*perDistance2)
			total, s0, s1, s2 = total+w, s0+w*d0, s1+w*d1, s2+w*d2
			q0, q1, q2 = q0+w*d0*d0, q1+w*d1*d1, q2+w*d2*d2
		}
		squares := colour{q0, q1, q2}
		for c, sum := range (colour{s0, s1, s2}) {
			shift := sum / total
			mean[c], variance[c] = mean[c]+shift, max(squares[c]/total-shift*shift, 0)
		}
		perDistance2 = 1 / (halfWeight*variance.sum() + 1e-6)
	}
	return mean, variance
}

// allSteps has the step after each line but the last.
func (l lines) allSteps(ctx context.Context, threads int) ([]step, error) {
	steps := make([]step, l.count()-1)
	samplers := parallel.NewScratch(threads, func() *sampler { return new(sampler) })
	return steps, parallel.For(ctx, threads, planes.CeilDiv(len(steps), groupLines), func(worker, group int) {
		// The last group is moved back into the picture.
		first := min(group*groupLines, len(steps)-groupLines)
		found := samplers.Of(worker).steps(l, first, mostSegments)
		copy(steps[group*groupLines:], found[group*groupLines-first:])
	})
}
