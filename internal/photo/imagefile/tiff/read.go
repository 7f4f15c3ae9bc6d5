package tiff

import (
	"context"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

type decoder struct {
	*ifd.Reader
	pixelFormat
	page      ifd.Directory
	hasExtras bool

	// A strip is a tile as wide as the image. A planar file has a set of tiles
	// for each channel.
	tileWidth, tileHeight int
	across, down, planes  int
	offsets, sizes        []int64
	jpegTables            []byte
	reversedBits          bool
}

func open(src *io.SectionReader) (d *decoder, err error) {
	d = new(decoder)
	if d.Reader, err = ifd.NewReader(src); err != nil {
		return d, err
	}
	if d.page, d.hasExtras, err = findPage(d.Reader); err != nil {
		return d, err
	}
	for _, e := range d.page.Entries {
		if e.Size() > src.Size()-e.Offset && e.Size() <= meta.MaxBlock {
			return d, codec.ErrTruncated
		}
	}
	d.pixelFormat, err = readPixelFormat(d.Reader, d.page)
	return d, err
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	d, err := open(src)
	return d.Header, err
}

// Decode reads the image, and its metadata into found.
func Decode(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (*raster.Image, error) {
	d, err := open(src)
	if err != nil {
		return nil, err
	}
	if err := opts.Check(d.Header); err != nil {
		return nil, err
	}
	if err := d.locateTiles(); err != nil {
		return nil, err
	}
	d.collect(found)
	m := raster.New(d.Width, d.Height, d.Layout, d.Depth)
	switch {
	case d.photometric == yCbCr:
		err = d.readYCbCr(ctx, m, opts.Threads)
	case d.Depth == raster.Uint8:
		err = readTiles(ctx, d, m.Pix8, opts.Threads, unpackIntegers[uint8])
	case d.Depth == raster.Uint16:
		err = readTiles(ctx, d, m.Pix16, opts.Threads, unpackIntegers[uint16])
	default:
		err = readTiles(ctx, d, m.Pix32, opts.Threads, unpackFloats)
	}
	return m, err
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
	if min(d.tileWidth, d.tileHeight) < 1 || d.tileWidth > max(2*d.Width, maxTileSide) || d.tileHeight > max(2*d.Height, maxTileSide) ||
		(d.tileWidth-d.Width)*d.Height > d.Width*d.Height+maxTileSide*maxTileSide { // padding that would take far longer than the picture
		return codec.Damaged("its tiles are %d×%d pixels", d.tileWidth, d.tileHeight)
	}
	d.across, d.down, d.planes = codec.CeilDiv(d.Width, d.tileWidth), codec.CeilDiv(d.Height, d.tileHeight), 1
	if d.Integer(d.page, ifd.PlanarConfig, 1) == 2 {
		d.planes = d.channels
	}
	count := d.across * d.down * d.planes
	if d.offsets = list(d.Reader, d.page, ifd.TileOffsets, count); d.offsets == nil {
		d.offsets = list(d.Reader, d.page, ifd.StripOffsets, count)
	}
	if d.sizes = list(d.Reader, d.page, ifd.TileByteCounts, count); d.sizes == nil {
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

// collect reads the page's metadata, and notes what the raster cannot hold.
func (d *decoder) collect(found *meta.Collector) {
	block := func(tag uint16, what string) (data []byte) {
		if entry, ok := d.page.Find(tag); ok && found.Admit(what, entry.Size()) {
			data, _ = d.Bytes(entry) // open has checked that it is all there
		}
		return data
	}
	found.Profile, found.XMP = block(ifd.ICCProfile, "the colour profile"), block(ifd.XMP, "XMP")
	found.AddResources(block(ifd.Photoshop, "Photoshop resources"))
	if iptc := meta.TrimIPTC(block(ifd.IPTC, "IPTC")); len(iptc) > 0 {
		found.IPTC = iptc
	}
	tags, whole := d.Descriptive(d.page, func(size int64) bool { return found.Admit("a TIFF tag", size) })
	if !whole {
		found.Warn(meta.DamagedEXIF)
	}
	if !tags.MakerNoteSurvives() {
		found.Warn("the maker note has an unknown layout, and may not be readable once moved")
	}
	found.Resolution = meta.ResolutionOf(tags)
	found.SetTags(tags)

	if _, ok := d.page.Find(ifd.PhotoshopLayers); ok {
		found.Leave("Photoshop's layers (the flattened picture is used)")
	}
	if d.hasExtras {
		found.Leave("the embedded previews or masks")
	}
	if found.AlphaIsGuess = d.alphaIsGuess; d.alphaIsGuess {
		found.Warn("took its extra channel, whose meaning is unspecified, for transparency")
	}
	if unused := d.channels - d.colours - min(d.alpha, 1); unused > 0 {
		found.Warn("dropped %d of its channels, which are neither colour nor transparency", unused)
	}
	if d.bits == 64 || d.bits == 32 && !d.isFloat {
		found.Warn("rounded its %d-bit samples to 32-bit floats", d.bits)
	}
	if d.photometric == cmyk {
		found.ConvertedFromCMYK()
	}
}

// readTiles decodes the tiles side by side, a row at a time.
func readTiles[T codec.Sample](ctx context.Context, d *decoder, pix []T, threads int, unpack func(*decoder, []T, []byte)) error {
	count, perPlane := d.across*d.down, d.channels/d.planes
	readers := codec.PerWorker[*tileReader[T]](threads, count)
	return codec.Pipeline(ctx, len(readers), count, codec.Stage{Run: func(worker, tile int) error {
		if readers[worker] == nil {
			readers[worker] = &tileReader[T]{
				decoder: d, unpack: unpack, streams: make([]stream, d.planes),
				raw:   make([]byte, codec.CeilDiv(d.tileWidth*perPlane*d.bits, 8)),
				plane: make([]T, d.tileWidth*perPlane), samples: make([]T, d.tileWidth*d.channels),
			}
		}
		return readers[worker].read(ctx, pix, tile)
	}})
}

// tileReader is one goroutine's scratch space.
type tileReader[T codec.Sample] struct {
	*decoder
	unpack         func(*decoder, []T, []byte)
	streams        []stream // one for each plane
	raw, shuffled  []byte
	plane, samples []T
}

func (t *tileReader[T]) read(ctx context.Context, pix []T, tile int) error {
	left, top := tile%t.across*t.tileWidth, tile/t.across*t.tileHeight
	width, height := min(t.tileWidth, t.Width-left), min(t.tileHeight, t.Height-top)
	for p := range t.streams {
		if err := t.streams[p].open(ctx, t.decoder, p*t.across*t.down+tile, height); err != nil {
			return t.explain(err)
		}
	}
	channels := int(t.Layout)
	for y := top; y < top+height; y++ {
		if err := t.readRow(); err != nil {
			return t.explain(err)
		}
		interpret(&t.pixelFormat, pix[(y*t.Width+left)*channels:][:width*channels], t.samples)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for p := range t.streams {
		if err := t.streams[p].verify(); err != nil {
			return t.explain(err)
		}
	}
	return nil
}

// readRow fills t.samples with a row of the tile, its channels interleaved.
func (t *tileReader[T]) readRow() error {
	for p := range t.streams {
		if _, err := io.ReadFull(t.streams[p].rows, t.raw); err != nil {
			return err
		}
		t.shuffled = t.toBigEndian(t.raw, t.shuffled, t.channels/t.planes)
		if t.planes == 1 {
			t.unpack(t.decoder, t.samples, t.raw)
			break
		}
		t.unpack(t.decoder, t.plane, t.raw)
		for x, v := range t.plane {
			t.samples[x*t.channels+p] = v
		}
	}
	return nil
}
