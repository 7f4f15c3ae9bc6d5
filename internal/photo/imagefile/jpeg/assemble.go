package jpeg

import (
	"context"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// lag is how many rows of pixels at the foot of a band wait for the next one,
// whose chroma they are interpolated from. They reach as many rows of samples back.
const lag = 2

// strip holds one band of units on its way from coefficients to pixels.
type strip struct {
	rows   [][]packedRow // of each component
	planes []codec.Plane // with lag rows of the band above
}

func (d *decoder) newStrip(unitRows int) (s strip) {
	for _, c := range d.components {
		plane := c.plane
		plane.Pix = make([]uint8, plane.Stride*(lag+8*c.v*unitRows))
		s.rows, s.planes = append(s.rows, newRows(c.v*unitRows, c.blocksAcross)), append(s.planes, plane)
	}
	return s
}

// unitRow returns each component's rows in one of the band's rows of units, emptied.
func (s strip) unitRow(f *frame, y int) (rows [][]packedRow) {
	for i, c := range f.components {
		rows = append(rows, s.rows[i][y*c.v:][:c.v])
		for v, row := range rows[i] {
			rows[i][v] = row[:0]
		}
	}
	return rows
}

// assemble makes the image from the rows of units that fill provides, in order if
// need be. While one band is filled, those before it become pixels, so neither the
// coefficients nor the planes are ever all in memory.
func (d *decoder) assemble(ctx context.Context, inOrder bool, fill func(rows [][]packedRow, y int) error) error {
	model := d.colourModel()
	layout := d.header().Layout
	if d.asStored != nil {
		model, layout = *d.asStored, raster.Layout(len(d.components))
	} else if model.hasLuma(len(d.components)) {
		d.luma = newLumaStore(d.components[0], d.unitsDown)
	}
	d.image = raster.New(d.width, d.height, layout, raster.Uint8)
	bands := codec.NewBands(d.unitsDown, d.unitHeight*codec.RowBytes(d.image))
	strips, seams := codec.PerWorker[strip](d.opts.Threads, bands.Count()), make([][]uint8, len(d.components))

	gather := func(worker, band int) error {
		if strips[worker].rows == nil {
			strips[worker] = d.newStrip(bands.Rows)
		}
		top, bottom := bands.Span(band)
		for y := top; y < bottom; y++ {
			if err := fill(strips[worker].unitRow(&d.frame, y-top), y); err != nil {
				return err
			}
		}
		return nil
	}
	transform := func(worker, band int) error {
		top, bottom := bands.Span(band)
		for i, c := range d.components {
			plane := &strips[worker].planes[i]
			plane.Top = 8*c.v*top - lag
			for y, row := range strips[worker].rows[i][:c.v*(bottom-top)] {
				row.transform(plane.Pix[(lag+8*y)*plane.Stride:], plane.Stride, c.quantiser)
				if i == 0 && d.luma != nil {
					d.luma.keep(c.v*top+y, row)
				}
			}
		}
		return nil
	}
	stitch := func(worker, _ int) error {
		for i, plane := range strips[worker].planes {
			copy(plane.Pix, seams[i])
			seams[i] = append(seams[i][:0], plane.Pix[len(plane.Pix)-lag*plane.Stride:]...)
		}
		return nil
	}
	colour := func(worker, band int) error {
		top, bottom := bands.Span(band)
		end := bottom*d.unitHeight - lag
		if bottom == d.unitsDown {
			end = d.height
		}
		model.interleave(d.image, strips[worker].planes, max(top*d.unitHeight-lag, 0), end)
		return nil
	}
	return codec.Pipeline(ctx, len(strips), bands.Count(),
		codec.Stage{InOrder: inOrder, Run: gather}, codec.Stage{Run: transform}, codec.Stage{InOrder: true, Run: stitch}, codec.Stage{Run: colour})
}

// assembleStored ends an image that came in several scans.
func (d *decoder) assembleStored(ctx context.Context) error {
	if d.image != nil {
		return nil
	}
	return d.assemble(ctx, false, func(rows [][]packedRow, y int) error {
		for i, c := range d.components {
			for v := range rows[i] {
				blocks := codec.Row(c.stored, y*c.v+v, c.blocksAcross)
				for x := range blocks {
					rows[i][v] = rows[i][v].withBlock(&blocks[x])
				}
			}
		}
		return nil
	})
}
