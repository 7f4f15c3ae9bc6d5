package noisemodel

import (
	"context"
	"image"
	"math"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// The lattice is too coarse for noise that changes from one block to the next, as at the seam of a collage or
// where a burst's merge failed. There the network gives the range that the noise spans, and each cell of
// 8×8 pixels takes its place in that range from the fine chroma that its intensity does not explain.

// localGains has, for each cell, a factor on the noise that the lattice gives.
type localGains struct {
	across, down int
	factors      []float32
}

// fineAmplitude is the root mean square of the frequencies that a cell is measured by.
func fineAmplitude(energy func(band int) float32) float32 {
	var sum, count float32
	for band := 1; band < bands; band++ {
		n := float32(len(inBand[band]))
		sum, count = sum+n*energy(band), count+n
	}
	return sqrt(sum / count)
}

// fineNoise is that of patch i, without the part that brightness explains.
func (e *Estimate) fineNoise(i int) float32 {
	chroma := &e.sites[i].Chroma
	noise := fineAmplitude(func(band int) float32 { return chroma[bands-1-band] * chroma[bands-1-band] })
	return max(noise, leastGain) / e.Curve.At(e.brightness[i])
}

// noiseRange is the fine noise that some patches hold.
type noiseRange struct {
	low, high float32
	// ratio is the most that the noise changes within one of them.
	ratio float32
}

// rangeOver spans the patches that surround the points of an area.
func (e *Estimate) rangeOver(ranges []noiseRange, area image.Rectangle) noiseRange {
	span := func(r ruler, count, from, to int) (first, last int) {
		first, _ = r.at(float32(from))
		last, _ = r.at(float32(to))
		return max(first-1, 0), min(last, count-1)
	}
	left, right := span(e.columns.ruler(), e.lattice.Across, area.Min.X, area.Max.X)
	top, bottom := span(e.rows.ruler(), e.lattice.Down, area.Min.Y, area.Max.Y)
	all := noiseRange{low: math.MaxFloat32}
	for row := top; row <= bottom; row++ {
		for _, r := range ranges[row*e.lattice.Across:][left : right+1] {
			all = noiseRange{min(all.low, r.low), max(all.high, r.high), max(all.ratio, r.ratio)}
		}
	}
	return all
}

// unevenness rises from 0 to 1 as a range becomes too wide to interpolate. A step may also fall between
// two patches, but only white noise shows reliably enough in one cell for that to count.
func (r noiseRange) unevenness(white float32) float32 {
	return ramp(max(r.ratio, white*r.high/r.low), evenRatio, unevenRatio)
}

// ramp rises from 0 to 1 between two values.
func ramp(v, from, to float32) float32 { return min(max((v-from)/(to-from), 0), 1) }

// noiseOf returns the noise of a cell that holds a fine amplitude. It has no more than that. It has
// more than the lattice gives only if it matches the noisiest parts nearby, and is otherwise detail.
func (r noiseRange) noiseOf(amplitude, interpolated float32) float32 {
	amplitude = min(max(amplitude, r.low), r.high)
	return min(amplitude, interpolated+max(amplitude-interpolated, 0)*ramp(amplitude/r.high, matchFrom, matchInFull))
}

// measureLocally returns nil if the lattice follows the noise well enough everywhere.
func (e *Estimate) measureLocally(ctx context.Context, img *raster.Image, threads int) (*localGains, error) {
	ranges := make([]noiseRange, len(e.sites))
	for i, site := range e.sites {
		ranges[i] = noiseRange{low: math.MaxFloat32}
		if !e.blank(i) {
			ranges[i] = noiseRange{e.fineNoise(i) * site.Trough, e.fineNoise(i) * site.Peak, site.Peak / site.Trough}
		}
	}
	across, down := planes.CeilDiv(img.Width-BlockOffset, PatchSize), planes.CeilDiv(img.Height-BlockOffset, PatchSize)
	var uneven []image.Rectangle
	for i := range across * down {
		square := image.Rect(0, 0, PatchSize, PatchSize).Add(image.Pt(i%across, i/across).Mul(PatchSize))
		if e.rangeOver(ranges, square.Add(image.Pt(BlockOffset, BlockOffset))).unevenness(e.Found.White) > 0 {
			uneven = append(uneven, square)
		}
	}
	if len(uneven) == 0 {
		return nil, nil
	}

	g := &localGains{across: across * cellsAcross, down: down * cellsAcross}
	g.factors = make([]float32, g.across*g.down)
	for i := range g.factors {
		g.factors[i] = 1
	}
	interpolated := e.newField(func(i int) float32 {
		if e.blank(i) {
			return max(e.Found.Chroma[1], leastGain)
		}
		return e.fineNoise(i)
	})
	patches := parallel.NewScratch(threads, NewPatch)
	return g, parallel.For(ctx, threads, len(uneven), func(worker, i int) {
		s, p := uneven[i], patches.Of(worker)
		// The last square of a row or a column is moved back into the picture.
		left := max(min(BlockOffset+s.Min.X, img.Width-PatchSize), 0)
		top := max(min(BlockOffset+s.Min.Y, img.Height-PatchSize), 0)
		p.Load(img, left, top, e.Basis)
		amplitudes := p.cellAmplitudes()
		for cell := range cells {
			column, row := s.Min.X/8+cell%cellsAcross, s.Min.Y/8+cell/cellsAcross
			x, y := cellMiddle(column), cellMiddle(row)
			seen := min((y-top)/8, cellsAcross-1)*cellsAcross + min((x-left)/8, cellsAcross-1)
			r, usual := e.rangeOver(ranges, image.Rect(x, y, x, y)), interpolated.At(float32(x), float32(y))
			if share := r.unevenness(e.Found.White); share > 0 {
				noise := r.noiseOf(amplitudes[seen]/e.Curve.At(p.cellBrightness(seen)), usual)
				g.factors[row*g.across+column] += share * (noise/usual - 1)
			}
		}
	})
}

func cellMiddle(i int) int { return BlockOffset + 8*i + 4 }

// cellAmplitudes returns the fine chroma of each cell that its intensity does not explain.
func (p *Patch) cellAmplitudes() (amplitudes [cells]float32) {
	blocks := p.blocks[0]
	for cell := range cells {
		if !p.blank[cell/cellsAcross][cell%cellsAcross] {
			amplitudes[cell] = fineAmplitude(func(band int) float32 { return blocks[0][band].unexplained() })
			blocks = blocks[1:]
		}
	}
	return amplitudes
}

// applyTo multiplies a field of the lattice by the factors. It keeps one value, their root mean
// square, for each square of side×side cells. A nil receiver changes nothing.
func (g *localGains) applyTo(coarse *Field, side int) *Field {
	if g == nil {
		return coarse
	}
	across, down, pitch := g.across/side, g.down/side, float32(8*side)
	rulerOf := func(count int) ruler { return ruler{BlockOffset - pitch/2, 1 / pitch, float32(count) + 0.99} }
	f := &Field{across: rulerOf(across), down: rulerOf(down), stride: across + 2}
	f.values = make([]float32, f.stride*(down+2))
	for j := range down + 2 {
		for i := range across + 2 {
			// The border repeats the outermost values.
			left, top := min(max(i-1, 0), across-1)*side, min(max(j-1, 0), down-1)*side
			var sum float32
			for cell := range side * side {
				column, row := left+cell%side, top+cell/side
				v := g.factors[row*g.across+column] * coarse.At(float32(cellMiddle(column)), float32(cellMiddle(row)))
				sum += v * v
			}
			f.values[j*f.stride+i] = max(sqrt(sum)/float32(side), leastGain)
		}
	}
	return f
}
