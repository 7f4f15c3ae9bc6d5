package jpeg

import (
	"context"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// haloRows is the overlap between bands. The last rows of a band's pixels are interpolated from the
// next band's chroma, so that band makes them, and keeps as many rows of this one's samples.
const haloRows = 2

// strip holds one band of MCUs on its way from coefficients to pixels.
type strip struct {
	blocks [4][]block // of each component, if it comes in several scans
	rows   [][]packedRow
	planes []codec.Plane // with the halo rows of the band above
}

func (d *decoder) newStrip(mcuRows int) (s strip) {
	for _, c := range d.components {
		plane := c.plane
		plane.Pix = make([]uint8, plane.Stride*(haloRows+8*c.v*mcuRows))
		s.rows, s.planes = append(s.rows, newRows(c.v*mcuRows, c.blocksAcross)), append(s.planes, plane)
	}
	return s
}

// fillStep is a step towards the packed rows of the strip that has some rows of MCUs.
type fillStep struct {
	inOrder bool
	run     func(band *strip, top, bottom int) error
}

// assemble makes the image. While one band is filled, those before it become
// pixels, so neither the coefficients nor the planes are ever all in memory.
func (d *decoder) assemble(ctx context.Context, fill ...fillStep) error {
	model, layout := d.colourModel(), d.header().Layout
	if d.asStored != nil {
		model, layout = *d.asStored, raster.Layout(len(d.components))
	} else if model.hasLuma(len(d.components)) && !d.coefficientsOnly {
		d.kept[0] = newRowStore(d.components[0], d.mcusDown)
	}
	bands := codec.NewBands(d.mcusDown, d.mcuHeight*d.width*int(layout))
	strips, halos := codec.PerWorker[strip](d.opts.Threads, bands.Count()), make([][]uint8, len(d.components))

	var stages []codec.Stage
	for _, step := range fill {
		stages = append(stages, codec.Stage{InOrder: step.inOrder, Run: func(worker, band int) error {
			if strips[worker].rows == nil {
				strips[worker] = d.newStrip(bands.Rows)
			}
			top, bottom := bands.Span(band)
			return step.run(&strips[worker], top, bottom)
		}})
	}
	stages = append(stages, codec.Stage{Run: func(worker, band int) error {
		top, bottom := bands.Span(band)
		d.keepRows(&strips[worker], top, bottom)
		return nil
	}})
	if d.coefficientsOnly {
		return codec.Pipeline(ctx, len(strips), bands.Count(), stages...)
	}

	d.image = raster.New(d.width, d.height, layout, raster.Uint8)
	transform := func(worker, band int) error {
		top, bottom := bands.Span(band)
		for i, c := range d.components {
			plane := &strips[worker].planes[i]
			plane.Top = 8*c.v*top - haloRows
			for y, row := range strips[worker].rows[i][:c.v*(bottom-top)] {
				row.transform(plane.Pix[(haloRows+8*y)*plane.Stride:], plane.Stride, c.quantiser)
			}
		}
		return nil
	}
	exchangeHalos := func(worker, _ int) error {
		for i, plane := range strips[worker].planes {
			copy(plane.Pix, halos[i])
			halos[i] = append(halos[i][:0], plane.Pix[len(plane.Pix)-haloRows*plane.Stride:]...)
		}
		return nil
	}
	colour := func(worker, band int) error {
		top, bottom := bands.Span(band)
		end := bottom*d.mcuHeight - haloRows
		if bottom == d.mcusDown {
			end = d.height
		}
		model.interleave(d.image, strips[worker].planes, max(top*d.mcuHeight-haloRows, 0), end)
		return nil
	}
	stages = append(stages,
		codec.Stage{Run: transform},
		codec.Stage{InOrder: true, Run: exchangeHalos},
		codec.Stage{Run: colour})
	return codec.Pipeline(ctx, len(strips), bands.Count(), stages...)
}

// keepRows copies the wanted components' rows out of a strip, which is about to be used again.
func (d *decoder) keepRows(band *strip, top, bottom int) {
	for i, c := range d.components {
		if d.kept[i] == nil {
			continue
		}
		for y, row := range band.rows[i][:c.v*(bottom-top)] {
			d.kept[i].keep(c.v*top+y, row)
		}
	}
}

// assemblePostponed makes the image, if it came in several scans.
func (d *decoder) assemblePostponed(ctx context.Context) error {
	if d.postponed == nil {
		return nil
	}
	err := d.assemble(ctx, d.storingSteps()...)
	for _, s := range d.postponed {
		d.damage.add(s)
	}
	return err
}
