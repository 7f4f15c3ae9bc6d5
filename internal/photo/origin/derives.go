package origin

import (
	"bytes"
	"cmp"
	"image"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Derives judges by content whether out could have been made from in. In doubt it
// says no, as for some results that were smoothed hard, clipped or coded with loss.
//
// Denoising only takes detail away. Another exposure of the same scene, however
// alike, has noise of its own, so it gains as much detail as it loses.
func Derives(out, in *imagefile.Picture) bool {
	sources, results := in.Frames(), out.Frames()
	var aligned bool
	if sources[0].Image, aligned = Aligned(in, out); !aligned || !sameShot(out.Meta, in.Meta) || carriesMore(out.Meta, in.Meta) {
		return false
	}
	isPreview := func(f imagefile.Frame) bool { return f.Preview }
	return slices.EqualFunc(slices.DeleteFunc(sources, isPreview), slices.DeleteFunc(results, isPreview), func(source, result imagefile.Frame) bool {
		madeGrey := result.Image.Layout.IsGrey() && !source.Image.Layout.IsGrey()
		if source.Image.Bounds() != result.Image.Bounds() || madeGrey && out.Format != imagefile.PGM {
			return false
		}
		p := newPair(source.Image, result.Image, out.Coding())
		return p.onlyLosesDetail() && !p.differsSomewhere()
	})
}

// Aligned returns the pixels of in, turned upright if those of out have been. ok
// is false if the two still differ in size or orientation.
func Aligned(in, out *imagefile.Picture) (m *raster.Image, ok bool) {
	m = in.Image
	if turn := out.Meta.Orientation(); turn != in.Meta.Orientation() {
		if turn != 1 {
			return nil, false
		}
		m = in.Upright()
	}
	return m, m.Bounds() == out.Image.Bounds()
}

// sameShot is false if out names a moment or a camera that in does not. The
// reverse proves nothing, since tags can be stripped.
func sameShot(out, in imagefile.Metadata) bool {
	const exposureTime, dateTimeOriginal, subSecTimeOriginal, bodySerialNumber = 33434, 36867, 37521, 42033
	outTags, _ := out.Tags()
	inTags, _ := in.Tags()
	for _, tag := range []uint16{exposureTime, dateTimeOriginal, subSecTimeOriginal, bodySerialNumber} {
		is, was := outTags.Find(ifd.ExifIFD, tag), inTags.Find(ifd.ExifIFD, tag)
		if is == nil {
			continue
		}
		sameOrder := tag != exposureTime || outTags.Order == inTags.Order
		if was == nil || sameOrder && !bytes.Equal(is.Data, was.Data) {
			return false
		}
	}
	return true
}

// carriesMore reports whether out has a gain map, a video or the like that in lacks.
func carriesMore(out, in imagefile.Metadata) bool {
	is, was := out.Trailer, cmp.Or(in.Trailer, &meta.Trailer{})
	isNew := func(part string) bool { return !slices.Contains(was.Others, part) }
	return is != nil && (len(is.GainMap) > 0 && len(was.GainMap) == 0 || slices.ContainsFunc(is.Others, isNew))
}

// A pair is two images of one size.
type pair struct {
	in, out *raster.Image
	coding  raster.Coding // of out
	sample  []image.Point // the corners of the blocks that stand for the whole
	// unit is the least difference that counts: an 8-bit level, or less for deep
	// pictures, which may be dark.
	unit float64
	// grain is the contrast of luma in the input's calm blocks.
	grain float64
}

func newPair(in, out *raster.Image, coding raster.Coding) *pair {
	const sampleSize = 2048
	p := &pair{in: in, out: out, coding: coding, unit: 1}
	across, down := (in.Width+side-1)/side, (in.Height+side-1)/side
	n := min(across*down, sampleSize)
	for i := range n {
		at := int(int64(i) * int64(across*down) / int64(n))
		p.sample = append(p.sample, image.Pt(at%across*side, at/across*side))
	}
	var contrasts []float64
	var level float64
	for _, at := range p.sample {
		pixels := readBlock(in, at.X, at.Y, false)
		spectrum := pixels.spectrum(luma)
		contrasts = append(contrasts, spectrum.contrast())
		level += math.Abs(float64(spectrum[0])) / side / float64(n)
	}
	slices.Sort(contrasts)
	p.grain = contrasts[n/4]
	if min(in.Depth, out.Depth) > raster.Uint8 {
		p.unit = min(p.grain/2, level/100)
		if min(in.Depth, out.Depth) == raster.Uint16 {
			p.unit = max(p.unit, 1.0/257)
		}
	}
	return p
}

// A blockChange is the change in each channel.
type blockChange struct {
	luma, intensity change
	colour          change  // of both its channels; shift is unsigned
	colourContrast  float64 // in the input
}

func (p *pair) changeAt(at image.Point) (c blockChange) {
	clip := p.out.Depth != raster.Float32
	in, out := readBlock(p.in, at.X, at.Y, clip), readBlock(p.out, at.X, at.Y, clip)
	var slack block
	for k, step := range p.coding.LumaSteps {
		slack[k] = float32(p.unit) + float32(step)/2
	}
	was, outLuma := in.spectrum(luma), out.spectrum(luma)
	c.luma = changeBetween(&was, &outLuma, &slack)
	was, is := in.spectrum(intensity), out.spectrum(intensity)
	c.intensity = changeBetween(&was, &is, &slack)
	for _, channel := range []func(r, g, b float32) float32{blueness, redness} {
		was, is = in.spectrum(channel), out.spectrum(channel)
		// Where the hue is made even, the colour channels take on the detail of luma.
		saturation := math.Abs(float64(is[0])) / max(math.Abs(float64(outLuma[0]))+side*p.unit, math.SmallestNonzeroFloat32)
		for k, step := range p.coding.ChromaSteps {
			slack[k] = float32(p.unit) + float32(step)/2
			if k > 0 {
				slack[k] += float32(saturation * math.Abs(float64(outLuma[k])))
			}
		}
		one := changeBetween(&was, &is, &slack)
		one.shift = math.Abs(one.shift)
		c.colour.add(one, 1)
		c.colourContrast += was.contrast()
	}
	if p.out.Layout.IsGrey() {
		c.intensity, c.colour.shift = c.luma, 0
	}
	return c
}

// onlyLosesDetail judges the whole. Its limits lie between what results and
// other exposures give; the tests hold examples of each.
func (p *pair) onlyLosesDetail() bool {
	var mean blockChange
	recoloured, onlyRecoloured := 0, 0 // blocks
	share := 1 / float64(len(p.sample))
	for _, at := range p.sample {
		c := p.changeAt(at)
		mean.luma.add(c.luma, share)
		mean.intensity.add(c.intensity, share)
		mean.colour.add(c.colour, share)
		mean.colourContrast += share * c.colourContrast
		if c.colour.amount() > 0 {
			recoloured++
			if min(c.luma.amount(), c.intensity.amount()) <= p.unit/300 {
				onlyRecoloured++
			}
		}
	}
	kept, colour := mean.luma, mean.colour
	if mean.intensity.amount() < kept.amount() {
		kept = mean.intensity
	}
	gained, lost := kept.gained+colour.gained, mean.luma.lost+colour.lost
	switch {
	case min(math.Abs(mean.luma.shift), math.Abs(mean.intensity.shift)) > (p.unit+lost)/4:
		return false // it is lighter or darker
	case colour.shift > 0.4*(p.unit+mean.colourContrast):
		return false // it has other colours
	case 2*onlyRecoloured > recoloured:
		// The grain is the input's own. Colour that bleeds counts as gained, so the
		// question is only whether the two are the wrong way round.
		return gained <= 1.5*lost+p.unit/300
	case gained > lost/2+p.unit/300:
		return false // it has noise of its own
	case kept.gained > kept.lost/2+p.grain/24+p.unit/300:
		return false // it has less colour noise, but grain of its own
	case kept.lost > colour.lost/4+p.unit/20 && kept.lost > 2*kept.gained:
		// The grain is gone too. Filtering weakens the detail that it keeps, as a
		// longer exposure does not, and leaves no colour noise, as a blurred one does.
		return kept.shrinkage > 0.1 && colour.gained <= colour.lost/8+p.unit/1000
	}
	return true
}

// differsSomewhere looks for a block whose brightness has moved further than the
// detail that it lost can explain, as where something moved or was retouched.
func (p *pair) differsSomewhere() bool {
	const explained, least = 2, 3 // for each level lost, and in units
	row, shifts := make([]float32, 3*p.in.Width), make([]float32, (p.in.Width+side-1)/side)
	r, g, b := row[:p.in.Width], row[p.in.Width:2*p.in.Width], row[2*p.in.Width:]
	accumulate := func(m *raster.Image, y int, weight float32) {
		m.ReadRGB(0, min(y, m.Height-1), r, g, b)
		for x := range r {
			shifts[x/side] += weight * luma(r[x], g[x], b[x])
		}
	}
	for top := 0; top < p.in.Height; top += side {
		clear(shifts)
		for y := top; y < top+side; y++ {
			accumulate(p.out, y, 1.0/(side*side))
			accumulate(p.in, y, -1.0/(side*side))
		}
		for i, rough := range shifts {
			if math.Abs(float64(rough)) <= explained*least*p.unit {
				continue
			}
			c := p.changeAt(image.Pt(i*side, top))
			if min(math.Abs(c.luma.shift), math.Abs(c.intensity.shift)) > explained*(least*p.unit+c.luma.lost+c.colour.lost) {
				return true
			}
		}
	}
	return false
}
