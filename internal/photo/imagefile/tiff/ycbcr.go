package tiff

import (
	"cmp"
	"context"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

// yCbCrFormat describes YCbCr outside JPEG, which is what FFmpeg makes of a JPEG.
// It is stored in units: h×v luma samples, then one Cb and one Cr.
type yCbCrFormat struct {
	h, v  int
	toRGB *codec.YCbCr
}

func (f *pixelFormat) readYCbCrFormat(r *ifd.Reader, page ifd.Directory) error {
	sampling := list(r, page, ifd.YCbCrSubSampling, 2)
	if len(sampling) < 2 {
		sampling = []int64{2, 2}
	}
	isBytes := f.Depth == raster.Uint8 && f.number.Bits == 8
	isInterleaved := f.channels == 3 && r.Integer(page, ifd.PlanarConfig, 1) == 1
	samplingFits := slices.Min(sampling) >= 1 && slices.Max(sampling) <= 4
	predictorFits := f.predictor == noPredictor || slices.Max(sampling) == 1
	isBT601 := math.Abs(fraction(r, page, ifd.YCbCrCoefficients, 0.299)-0.299) < 0.01
	isPlain := isBytes && isInterleaved && samplingFits && predictorFits && isBT601
	rangeByBlack := map[float64]*codec.YCbCr{0: codec.FullRange, 15: codec.LimitedRange, 16: codec.LimitedRange}
	black := fraction(r, page, ifd.ReferenceBlack, 0)
	f.yCbCr = yCbCrFormat{int(sampling[0]), int(sampling[1]), rangeByBlack[black]}
	if !isPlain || f.yCbCr.toRGB == nil {
		return codec.Unsupported("TIFF with this kind of YCbCr")
	}
	return nil
}

// fraction returns the first value of a tag, or fallback if there is none.
func fraction(r *ifd.Reader, page ifd.Directory, tag uint16, fallback float64) float64 {
	entry, ok := page.Find(tag)
	if !ok {
		return fallback
	}
	entry.Count = 1
	data, _ := r.Bytes(entry) // no data reads as 0
	return (&ifd.Tree{Order: r.Order, Fields: []ifd.Field{{Tag: tag, Type: entry.Type, Data: data}}}).Number(tag)
}

// readYCbCr gathers whole planes first, as chroma is interpolated across tiles.
func (d *decoder) readYCbCr(ctx context.Context, m *raster.Image, threads int) error {
	h, v := d.yCbCr.h, d.yCbCr.v
	if d.across > 1 && d.tileWidth%h != 0 || d.down > 1 && d.tileHeight%v != 0 {
		return codec.Damaged("its strips or tiles cut through chroma samples")
	}
	across, down := codec.CeilDiv(d.Width, h), codec.CeilDiv(d.Height, v)
	luma := make([]uint8, across*h*down*v)
	cb := codec.Plane{
		Stride: across, Width: across, Height: down,
		X: codec.Ratio{Samples: 1, Pixels: h},
		Y: codec.Ratio{Samples: 1, Pixels: v},
	}
	cr := cb
	cb.Pix, cr.Pix = make([]uint8, across*down), make([]uint8, across*down)

	var s stream
	unitsAcross, unitsDown, unitSize := codec.CeilDiv(d.tileWidth, h), codec.CeilDiv(d.tileHeight, v), h*v+2
	raw := make([]byte, unitsAcross*unitSize)
	for tile := range d.across * d.down {
		left, top := tile%d.across*unitsAcross, tile/d.across*unitsDown
		if err := s.open(ctx, d, tile, d.tileHeight); err != nil {
			return d.explain(err)
		}
		bottom := min(top+unitsDown, down)
		for y := top; y < bottom; y++ {
			_, err := io.ReadFull(s.rows, raw)
			if err := cmp.Or(ctx.Err(), err); err != nil {
				return d.explain(err)
			}
			d.toBigEndian(raw, nil, 3)
			for x := left; x < min(left+unitsAcross, across); x++ {
				unit := codec.Row(raw, x-left, unitSize)
				for row := range v {
					copy(codec.Row(luma, (y*v+row)*across+x, h), unit[row*h:])
				}
				cb.Pix[y*across+x], cr.Pix[y*across+x] = unit[h*v], unit[h*v+1]
			}
		}
		rowBytes := int64(len(raw))
		if err := s.verify(int64(top+unitsDown-bottom)*rowBytes, int64(unitsDown)*rowBytes); err != nil {
			return d.explain(err)
		}
	}
	return codec.NewBands(m.Height, codec.RowBytes(m)).Each(ctx, threads, func(top, bottom int) {
		cbRow, crRow := make([]uint8, m.Width), make([]uint8, m.Width)
		for y := top; y < bottom; y++ {
			d.yCbCr.toRGB.ToRGB(m.Pix8[m.Offset(0, y):], 3,
				luma[y*across*h:][:m.Width], cb.Row(y, cbRow), cr.Row(y, crRow))
		}
	})
}
