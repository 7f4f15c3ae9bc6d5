package tiff

import (
	"cmp"
	"context"
	"io"
	"strconv"
	"strings"
	"sync/atomic"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// decoder reads one page.
type decoder struct {
	*ifd.Reader
	pixelFormat
	page ifd.Directory
	// shift is added to the strips' offsets, for a frame that has no directory of its own.
	shift int64

	// A strip is a tile as wide as the image. A planar file has a set of tiles
	// for each channel.
	tileWidth, tileHeight int
	across, down, planes  int
	offsets, sizes        []int64
	jpegTables            []byte
	reversedBits          bool

	samples codec.Samples
	scaling codec.Scaling
	rounded *atomic.Bool
}

// decode reads the pixels, whose size the caller has checked.
func (d decoder) decode(ctx context.Context, threads int, found *meta.Collector) (frame codec.Frame, err error) {
	if err := d.locateTiles(); err != nil {
		return frame, err
	}
	d.samples = codec.Samples{Stored: d.number, NoData: d.noData(found)}
	d.scaling, d.rounded = d.samples.Scaling(), new(atomic.Bool)
	for range d.extra {
		d.samples.Extra = append(d.samples.Extra, raster.New(d.Width, d.Height, raster.Grey, d.Depth))
	}
	m := raster.New(d.Width, d.Height, d.Layout, d.Depth)
	switch {
	case d.photometric == yCbCr:
		err = d.readYCbCr(ctx, m, threads)
	case d.Depth == raster.Uint8:
		err = readTiles(ctx, &d, m, threads, unpackIntegers[uint8], func(m *raster.Image) []uint8 { return m.Pix8 })
	case d.Depth == raster.Uint16:
		err = readTiles(ctx, &d, m, threads, unpackIntegers[uint16], func(m *raster.Image) []uint16 { return m.Pix16 })
	default:
		err = readTiles(ctx, &d, m, threads, unpackFloats, func(m *raster.Image) []float32 { return m.Pix32 })
	}
	if d.rounded.Load() {
		found.Warn(codec.RoundedToFloats, d.number.Bits)
	}
	if d.photometric == paletted {
		d.samples.Stored = codec.NumberOf(d.Depth)
	}
	return codec.Frame{Image: m, Samples: d.samples}, err
}

// noData returns the number that marks missing samples, or nil if no sample can have it.
func (d *decoder) noData(found *meta.Collector) *float64 {
	mark, err := strconv.ParseFloat(strings.TrimSpace(d.Text(d.page, ifd.GDALNoData, 256)), 64)
	switch nearest := d.number.Nearest(mark); {
	case err != nil || d.number.Kind != codec.Float && nearest != mark:
		return nil
	case d.photometric == blackIsZero || d.photometric == rgb || d.photometric == yCbCr:
		return &nearest
	}
	found.Warn("dropped its no-data value, which means nothing once the samples have become grey or RGB")
	return nil
}

// maxTileSide is how far a tile may be larger than a small image.
const maxTileSide = 4096

func (d *decoder) locateTiles() error {
	d.tileWidth, d.tileHeight = d.Width, min(d.Integer(d.page, ifd.RowsPerStrip, 0), d.Height)
	if d.tileHeight == 0 {
		d.tileHeight = d.Height
	}
	if _, tiled := d.page.Find(ifd.TileWidth); tiled {
		d.tileWidth, d.tileHeight = d.Integer(d.page, ifd.TileWidth, 0), d.Integer(d.page, ifd.TileLength, 0)
	}
	oversized := d.tileWidth > max(2*d.Width, maxTileSide) || d.tileHeight > max(2*d.Height, maxTileSide)
	// Such padding would take far longer to decompress than the picture.
	mostlyPadding := (d.tileWidth-d.Width)*d.Height > d.Width*d.Height+maxTileSide*maxTileSide
	if min(d.tileWidth, d.tileHeight) < 1 || oversized || mostlyPadding {
		return codec.Damaged("its tiles are %d×%d pixels", d.tileWidth, d.tileHeight)
	}
	d.across, d.down, d.planes = codec.CeilDiv(d.Width, d.tileWidth), codec.CeilDiv(d.Height, d.tileHeight), 1
	if d.Integer(d.page, ifd.PlanarConfig, 1) == 2 {
		d.planes = d.channels
	}
	count := d.across * d.down * d.planes
	d.offsets = list(d.Reader, d.page, ifd.TileOffsets, count)
	if d.offsets == nil {
		d.offsets = list(d.Reader, d.page, ifd.StripOffsets, count)
	}
	d.sizes = list(d.Reader, d.page, ifd.TileByteCounts, count)
	if d.sizes == nil {
		d.sizes = list(d.Reader, d.page, ifd.StripByteCounts, count)
	}
	if len(d.offsets) < count || d.sizes != nil && len(d.sizes) < count {
		return codec.Damaged("its list of strips or tiles is incomplete")
	}
	for i, size := range d.sizes {
		// Some programs overstate the last uncompressed strip; reading finds a real cut.
		if d.compression != uncompressed && size > d.Source.Size()-d.offsets[i] {
			return codec.ErrTruncated
		}
	}
	if entry, ok := d.page.Find(ifd.JPEGTables); ok && entry.Size() <= 1<<16 {
		d.jpegTables, _ = d.Bytes(entry) // without them the tiles report a missing table
	}
	d.reversedBits = d.Integer(d.page, ifd.FillOrder, 1) == 2
	return nil
}

// readTiles decodes the tiles side by side, a row at a time.
func readTiles[T codec.Sample](
	ctx context.Context, d *decoder, m *raster.Image, threads int,
	unpack func(*decoder, []T, []byte), pix func(*raster.Image) []T,
) error {
	var extra [][]T
	for _, channel := range d.samples.Extra {
		extra = append(extra, pix(channel))
	}
	count, perPlane := d.across*d.down, d.channels/d.planes
	readers := codec.PerWorker[*tileReader[T]](threads, count)
	return codec.Pipeline(ctx, len(readers), count, codec.Stage{Run: func(worker, tile int) error {
		if readers[worker] == nil {
			readers[worker] = &tileReader[T]{
				decoder: d, unpack: unpack, streams: make([]stream, d.planes),
				raw:   make([]byte, codec.CeilDiv(d.tileWidth*perPlane*d.number.Bits, 8)),
				plane: make([]T, d.tileWidth*perPlane), row: make([]T, d.tileWidth*d.channels),
			}
		}
		return readers[worker].read(ctx, pix(m), extra, tile)
	}})
}

// tileReader is one goroutine's scratch space.
type tileReader[T codec.Sample] struct {
	*decoder
	unpack        func(*decoder, []T, []byte)
	streams       []stream // one for each plane
	raw, shuffled []byte
	plane, row    []T
}

func (t *tileReader[T]) read(ctx context.Context, pix []T, extra [][]T, tile int) error {
	left, top := tile%t.across*t.tileWidth, tile/t.across*t.tileHeight
	width, height := min(t.tileWidth, t.Width-left), min(t.tileHeight, t.Height-top)
	for p := range t.streams {
		if err := t.streams[p].open(ctx, t.decoder, p*t.across*t.down+tile, height); err != nil {
			return t.explain(err)
		}
	}
	channels := int(t.Layout)
	for y := top; y < top+height; y++ {
		if err := cmp.Or(ctx.Err(), t.readRow()); err != nil {
			return t.explain(err)
		}
		interpret(&t.pixelFormat, pix[(y*t.Width+left)*channels:][:width*channels], t.row)
		for i, c := range t.extra {
			pick(extra[i][y*t.Width+left:], 1, t.row[c:], t.channels, width)
		}
	}
	rowBytes, tileHeight := int64(len(t.raw)), int64(t.tileHeight)
	for p := range t.streams {
		if err := t.streams[p].verify((tileHeight-int64(height))*rowBytes, tileHeight*rowBytes); err != nil {
			return t.explain(err)
		}
	}
	return nil
}

// readRow fills t.row with a row of the tile, its channels interleaved.
func (t *tileReader[T]) readRow() error {
	for p := range t.streams {
		if _, err := io.ReadFull(t.streams[p].rows, t.raw); err != nil {
			return err
		}
		if !t.streams[p].absent {
			t.shuffled = t.toBigEndian(t.raw, t.shuffled, t.channels/t.planes)
		}
		if t.planes == 1 {
			t.unpack(t.decoder, t.row, t.raw)
			break
		}
		t.unpack(t.decoder, t.plane, t.raw)
		pick(t.row[p:], t.channels, t.plane, 1, len(t.plane))
	}
	return nil
}
