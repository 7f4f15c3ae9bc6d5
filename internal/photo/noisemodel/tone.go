package noisemodel

import (
	"cmp"
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
)

const (
	// swatchSize and maxSwatches say how much of the picture is looked at.
	swatchSize, maxSwatches = 8, 1024
	// outliers is the share of samples that may lie beyond black, and beyond white.
	outliers = 0.004
	// A picture that spans between these many levels needs no stretching.
	ordinaryFrom, ordinaryTo = 100, 400
	// A curve must leave at most this share of the unevenness that there is without one, and
	// the second share of what a gentler one leaves, since averaging under a curve shifts the mean.
	worthBending, worthBendingMore = 0.5, 0.85
	// Noise that varies with brightness by less than this, in its logarithm, is even.
	evenEnough = 0.2
	// A sample beyond farthestSample, like NaN, marks a gap in the data.
	farthestSample = 1e18
)

// FindTone returns the curve under which a picture looks as the network and the
// flow expect: it fills its range, its noise is about even from dark to light, and
// no channel is empty. That is nil for an ordinary photo.
func FindTone(img *raster.Image) *raster.Tone {
	var tone *raster.Tone
	// Eight bits have no finer steps to bring out.
	if img.Depth != raster.Uint8 {
		tone = sampleLevels(img).tone()
	}
	if empty := emptyChannels(img); empty != [3]bool{} {
		tone = cmp.Or(tone, &raster.Tone{Gain: 1})
		tone.Empty = empty
	}
	return tone
}

// emptyChannels marks those that have one value wherever the picture is visible, unless all do.
func emptyChannels(img *raster.Image) (empty [3]bool) {
	const most = 1024
	var samples [4][most]float32
	var first *[3]float32
	empty = [3]bool{true, true, true}
	for y := 0; y < img.Height && empty != [3]bool{}; y++ {
		for x := 0; x < img.Width; x += most {
			n := min(most, img.Width-x)
			img.ReadRGB(x, y, samples[0][:n], samples[1][:n], samples[2][:n])
			img.ReadAlpha(x, y, samples[3][:n])
			for i, alpha := range samples[3][:n] {
				if alpha < raster.FaintestVisible {
					continue
				}
				if first == nil {
					first = &[3]float32{samples[0][i], samples[1][i], samples[2][i]}
				}
				for c := range empty {
					empty[c] = empty[c] && samples[c][i] == first[c]
				}
			}
		}
	}
	if empty == [3]bool{true, true, true} {
		return [3]bool{}
	}
	return empty
}

// swatch is one channel of a small square.
type swatch struct{ mean, roughness float64 }

// channelLevels is what a sample of the picture shows of one channel.
type channelLevels struct {
	channel      int
	black, white float64
	// step is the least difference between two of its values.
	step float64
	// byBrightness has the roughness of the calm swatches, from dark to light.
	byBrightness []swatch
}

// levels has the channels that vary.
type levels []channelLevels

func sampleLevels(img *raster.Image) (found levels) {
	var values [3][]float32
	var swatches [3][]swatch
	width, height := min(swatchSize, img.Width), min(swatchSize, img.Height)
	across := img.Width / max(width, 1)
	places := across * (img.Height / max(height, 1))
	for i := range min(places, maxSwatches) {
		// Steps of the golden ratio spread evenly over any shape.
		if places > maxSwatches {
			_, share := math.Modf(float64(i) * math.Phi)
			i = (i*(places/across)/maxSwatches)*across + int(share*float64(across))
		}
		square, usable := readSwatch(img, i%across*width, i/across*height, width, height)
		for c := 0; c < 3 && usable; c++ {
			values[c], swatches[c] = append(values[c], square[c]...), append(swatches[c], summariseSwatch(square[c], width))
		}
	}
	for c, sorted := range values {
		if slices.Sort(sorted); len(sorted) == 0 {
			continue
		}
		beyond := int(outliers * float64(len(sorted)))
		l := channelLevels{c, float64(sorted[beyond]), float64(sorted[len(sorted)-1-beyond]), math.Inf(1), smoothByBrightness(swatches[c])}
		for i, v := range sorted[1:] {
			if v > sorted[i] {
				l.step = min(l.step, float64(v-sorted[i]))
			}
		}
		if l.white > l.black {
			found = append(found, l)
		}
	}
	return found
}

// readSwatch refuses one that is partly hidden or partly flat, such as the border of a stack.
func readSwatch(img *raster.Image, left, top, width, height int) (square [3][]float32, usable bool) {
	alpha := make([]float32, width*height)
	r, g, b := slices.Clone(alpha), slices.Clone(alpha), slices.Clone(alpha)
	for y := range height {
		at := y * width
		img.ReadRGB(left, top+y, r[at:at+width], g[at:at+width], b[at:at+width])
		img.ReadAlpha(left, top+y, alpha[at:at+width])
	}
	repeats := 0
	for i := range alpha {
		if alpha[i] < raster.FaintestVisible || !(max(r[i], g[i], b[i], -r[i], -g[i], -b[i]) < farthestSample) {
			return square, false
		}
		if i > 0 && r[i] == r[i-1] && g[i] == g[i-1] && b[i] == b[i-1] {
			repeats++
		}
	}
	return [3][]float32{r, g, b}, 4*repeats < len(alpha)
}

// summariseSwatch takes roughness from mixed second differences, which slopes and straight edges do not have.
func summariseSwatch(samples []float32, width int) (s swatch) {
	for i, v := range samples {
		s.mean += float64(v) / float64(len(samples))
		if i%width > 0 && i >= width {
			s.roughness += math.Abs(float64(v) - float64(samples[i-1]) - float64(samples[i-width]) + float64(samples[i-width-1]))
		}
	}
	return s
}

func smoothByBrightness(swatches []swatch) (calm []swatch) {
	const groups = 6
	swatches = slices.DeleteFunc(swatches, func(s swatch) bool { return s.roughness == 0 })
	if len(swatches) < 8*groups {
		return nil
	}
	slices.SortFunc(swatches, func(a, b swatch) int { return cmp.Compare(a.mean, b.mean) })
	for i := range groups {
		group := swatches[i*len(swatches)/groups : (i+1)*len(swatches)/groups]
		mean := group[len(group)/2].mean
		slices.SortFunc(group, func(a, b swatch) int { return cmp.Compare(a.roughness, b.roughness) })
		calm = append(calm, swatch{mean, group[len(group)/4].roughness})
	}
	return calm
}

// tone tries a straight line, and roots from a square root to nearly a logarithm.
// Those start from zero, from a black that all channels share, or from each one's own.
func (ls levels) tone() *raster.Tone {
	if len(ls) == 0 {
		return nil
	}
	var own [3]float64
	span, black, white, step := 0.0, math.Inf(1), math.Inf(-1), math.Inf(1)
	for _, l := range ls {
		own[l.channel] = l.black
		span, black, white, step = max(span, l.white-l.black), min(black, l.black), max(white, l.white), min(step, l.step)
	}
	best := ls.stretched(raster.Tone{Zero: own}, 1/step)
	straight := ls.unevenness(best)
	least := worthBending * straight
	for _, roots := range []int{1, 2, 4} {
		if straight <= evenEnough || span/step <= 2*255 {
			break
		}
		tries := []raster.Tone{{Roots: roots, Toe: max(black, span/500)}}
		for _, toe := range []float64{span / 250, span / 50, span / 10} {
			tries = append(tries, raster.Tone{Roots: roots, Toe: toe, Zero: [3]float64{black - toe, black - toe, black - toe}},
				raster.Tone{Roots: roots, Toe: toe, Zero: [3]float64{own[0] - toe, own[1] - toe, own[2] - toe}})
		}
		for _, try := range tries {
			if tone := ls.stretched(try, math.Inf(1)); ls.unevenness(tone) < least {
				best, least = tone, ls.unevenness(tone)
			}
		}
		least = min(least, worthBendingMore*ls.unevenness(best))
	}
	// Values a whole level apart came from eight bits, however they are stored now.
	if best.Roots == 0 && white-black < ordinaryTo && white < ordinaryTo && (span > ordinaryFrom || step > 0.99) {
		return nil
	}
	return best
}

// stretched puts each channel's black at 0, and the widest one's white at 255 if mostGain allows.
func (ls levels) stretched(t raster.Tone, mostGain float64) *raster.Tone {
	t.Gain = 1
	plain, widest := t, 0.0
	for _, l := range ls {
		widest = max(widest, plain.Seen(l.white, l.channel)-plain.Seen(l.black, l.channel))
	}
	t.Gain = min(255/widest, mostGain)
	for _, l := range ls {
		t.Offset[l.channel] = t.Gain * plain.Seen(l.black, l.channel)
	}
	return &t
}

// unevenness is the standard deviation, over brightness, of the logarithm of the noise that is seen.
func (ls levels) unevenness(t *raster.Tone) float64 {
	var variance float64
	for _, l := range ls {
		var sum, squares float64
		for _, s := range l.byBrightness {
			nudge := (l.white - l.black) / 1000
			log := math.Log(s.roughness * (t.Seen(s.mean+nudge, l.channel) - t.Seen(s.mean, l.channel)))
			sum, squares = sum+log, squares+log*log
		}
		n := float64(max(len(l.byBrightness), 1))
		variance += max(squares/n-sum*sum/n/n, 0) / float64(len(ls))
	}
	return math.Sqrt(variance)
}
