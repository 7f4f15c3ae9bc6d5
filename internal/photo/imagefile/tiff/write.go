package tiff

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/deflate"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxBytes is the most that a classic TIFF file's offsets can span.
const MaxBytes = math.MaxUint32

// Encode writes an image of any layout and depth in deflated strips. They are
// held in memory until the directory before them, which gives their sizes, is out.
func Encode(ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, opts codec.Options) (warnings []string, err error) {
	// The file takes EXIF's byte order, which fields and maker notes are already in.
	tags, whole := md.Tags()
	if !whole {
		warnings = append(warnings, meta.DamagedEXIF)
	}
	bands := codec.NewBands(m.Height, codec.RowBytes(m))
	strips, err := compressStrips(ctx, m, bands, tags.Order, opts.Threads)
	if err != nil {
		return nil, err
	}
	describePixels(tags, m)
	if md.AlphaIsGuess && m.Layout.HasAlpha() {
		tags.SetIntegers(ifd.ExtraSamples, ifd.Short, unspecifiedExtra)
	}
	addMetadata(tags, md)
	offsets, sizes := make([]int, len(strips)), make([]int, len(strips))
	tags.SetIntegers(ifd.RowsPerStrip, ifd.Long, bands.Rows)
	tags.SetIntegers(ifd.StripOffsets, ifd.Long, offsets...)
	tags.SetIntegers(ifd.StripByteCounts, ifd.Long, sizes...)
	end := len(tags.Marshal())
	for i, strip := range strips {
		offsets[i], sizes[i] = end, len(strip)
		end += len(strip)
	}
	if end > MaxBytes {
		return nil, errors.New("TIFF holds at most 4 GiB; choose a lower -depth or another format")
	}
	tags.SetIntegers(ifd.StripOffsets, ifd.Long, offsets...)
	tags.SetIntegers(ifd.StripByteCounts, ifd.Long, sizes...)
	for _, part := range append([][]byte{tags.Marshal()}, strips...) {
		if _, err := w.Write(part); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return warnings, nil
}

func describePixels(tags *ifd.Tree, m *raster.Image) {
	perChannel := func(value int) []int { return slices.Repeat([]int{value}, int(m.Layout)) }
	tags.SetIntegers(ifd.ImageWidth, ifd.Long, m.Width)
	tags.SetIntegers(ifd.ImageLength, ifd.Long, m.Height)
	tags.SetIntegers(ifd.SamplesPerPixel, ifd.Short, int(m.Layout))
	tags.SetIntegers(ifd.BitsPerSample, ifd.Short, perChannel(int(m.Depth))...)
	tags.SetIntegers(ifd.PlanarConfig, ifd.Short, 1)
	tags.SetIntegers(ifd.Compression, ifd.Short, zipCompression)
	tags.SetIntegers(ifd.Photometric, ifd.Short, rgb)
	if m.Layout.IsGrey() {
		tags.SetIntegers(ifd.Photometric, ifd.Short, blackIsZero)
	}
	if m.Layout.HasAlpha() {
		tags.SetIntegers(ifd.ExtraSamples, ifd.Short, straightAlpha)
	}
	if m.Depth == raster.Float32 { // without its predictor, which many readers lack
		tags.SetIntegers(ifd.SampleFormat, ifd.Short, perChannel(floatSamples)...)
	} else {
		tags.SetIntegers(ifd.Predictor, ifd.Short, horizontalPredictor)
	}
}

func addMetadata(tags *ifd.Tree, md meta.Metadata) {
	tags.SetBytes(ifd.ICCProfile, ifd.Undefined, md.Profile)
	tags.SetBytes(ifd.XMP, ifd.Byte, md.XMP)
	tags.SetBytes(ifd.Photoshop, ifd.Byte, md.Photoshop)
	// By custom IPTC's bytes are declared as 32-bit numbers.
	tags.SetBytes(ifd.IPTC, ifd.Long, slices.Concat(md.IPTC, make([]byte, -len(md.IPTC)&3)))
	md.Resolution.Store(tags)
	if tags.Find(ifd.XResolution) == nil { // every TIFF must have one: this says square pixels
		tags.SetRational(ifd.XResolution, 1)
		tags.SetRational(ifd.YResolution, 1)
		tags.SetIntegers(ifd.ResolutionUnit, ifd.Short, 1)
	}
}

func compressStrips(ctx context.Context, m *raster.Image, bands codec.Bands, order binary.ByteOrder, threads int) ([][]byte, error) {
	type scratch struct {
		compressor deflate.Compressor
		rows       []byte
	}
	rowBytes := codec.RowBytes(m)
	strips, workers := make([][]byte, bands.Count()), codec.PerWorker[scratch](threads, bands.Count())
	return strips, codec.Pipeline(ctx, len(workers), len(strips), codec.Stage{Run: func(worker, band int) error {
		s := &workers[worker]
		top, bottom := bands.Span(band)
		s.rows = slices.Grow(s.rows[:0], bands.Rows*rowBytes)[:(bottom-top)*rowBytes]
		for y := top; y < bottom; y++ {
			packDifferences(codec.Row(s.rows, y-top, rowBytes), m, y, order)
		}
		strips[band] = s.compressor.Stream(nil, s.rows, deflate.RowsOf(m, 0))
		return nil
	}})
}

// packDifferences stores row y, with each integer less the one a pixel before.
func packDifferences(dst []byte, m *raster.Image, y int, order binary.ByteOrder) {
	channels := int(m.Layout)
	switch m.Depth {
	case raster.Uint8:
		row := codec.Row(m.Pix8, y, len(dst))
		for i := copy(dst, row[:channels]); i < len(row); i++ {
			dst[i] = row[i] - row[i-channels]
		}
	case raster.Uint16:
		row, high := codec.Row(m.Pix16, y, len(dst)/2), 1
		if order == binary.BigEndian {
			high = 0
		}
		for i, v := range row {
			if i >= channels {
				v -= row[i-channels]
			}
			dst[2*i+high], dst[2*i+1-high] = byte(v>>8), byte(v)
		}
	default:
		codec.PackRow(dst, m, y, order)
	}
}
