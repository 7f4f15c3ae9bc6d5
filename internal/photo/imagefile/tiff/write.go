package tiff

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/deflate"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// Options are the settings of a write.
type Options struct {
	Threads int
	// Strip keeps of each page's metadata only what Metadata.Stripped does, and the pages' shape.
	Strip bool
	// OneType is set if all frames were brought to one type of number.
	OneType bool
}

// Encode writes frames of any layout and depth in deflated strips, and md as the
// main page's metadata. Each frame's Stored must be set, to a type that its image's
// depth holds. The strips wait in memory until the directories, which give their
// sizes, are out.
func Encode(
	ctx context.Context, w io.Writer, file File, md meta.Metadata, opts Options,
) (warnings []string, err error) {
	pages := file.Pages
	if pages == nil {
		// The file takes EXIF's byte order, which fields and maker notes are already in.
		tags, _ := md.Tags()
		pages = Pages{{channel: allChannels, stored: file.Frames[0].Stored, storage: &ifd.Tree{Order: tags.Order}}}
	}
	trees, strips := make([]*ifd.Tree, len(pages)), make([][][]byte, len(pages))
	// A stack of small frames has too few strips in each to share out.
	pageThreads, stripThreads := 1, opts.Threads
	if len(file.Frames) > 1 && file.Frames[0].Image.Samples() < 1<<20 {
		pageThreads, stripThreads = opts.Threads, 1
	}
	notes, scratch := make([][]string, len(pages)), codec.PerWorker[[]stripWriter](pageThreads, len(pages))
	err = codec.Pipeline(ctx, len(scratch), len(pages), codec.Stage{Run: func(worker, i int) (err error) {
		p := pages[i]
		if p.isMain() {
			p.meta = md
		}
		if opts.Strip {
			p.meta = stripped(p.meta)
		}
		trees[i], notes[i] = p.tags()
		if p.copied != nil {
			strips[i] = p.copied
			return nil
		}
		if scratch[worker] == nil {
			scratch[worker] = codec.PerWorker[stripWriter](stripThreads, math.MaxInt)
		}
		l := p.layOut(file.Frames[p.frame])
		notes[i] = append(notes[i], restate(trees[i], change{
			from: p.stored, to: l.Samples, everyType: opts.OneType,
			reshaped: p.channels != len(l.channels), inTIFF: true,
		})...)
		l.describe(trees[i])
		strips[i], err = l.compress(ctx, trees[i].Order, scratch[worker])
		return err
	}})
	if err != nil {
		return nil, err
	}
	head, end := locateStrips(trees, strips, false)
	if end > math.MaxUint32 {
		head, _ = locateStrips(trees, strips, true)
	}
	for _, part := range append([][]byte{head}, slices.Concat(strips...)...) {
		if _, err := w.Write(part); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return slices.Compact(slices.Concat(notes...)), nil
}

// locateStrips returns the directories, for strips that follow them, and the file's size.
func locateStrips(trees []*ifd.Tree, strips [][][]byte, big bool) (head []byte, end int) {
	kind := ifd.Long
	if big {
		kind = ifd.Long8
	}
	for range 2 { // the first round measures the directories
		end = len(head)
		for i, tags := range trees {
			offsets, sizes := make([]int, len(strips[i])), make([]int, len(strips[i]))
			for j, strip := range strips[i] {
				if len(strip) > 0 { // a sparse page leaves tiles out
					offsets[j], sizes[j] = end, len(strip)
					end += len(strip)
				}
			}
			offsetsTag, sizesTag := uint16(ifd.StripOffsets), uint16(ifd.StripByteCounts)
			if tags.Find(ifd.TileWidth) != nil {
				offsetsTag, sizesTag = ifd.TileOffsets, ifd.TileByteCounts
			}
			tags.SetIntegers(offsetsTag, kind, offsets...)
			tags.SetIntegers(sizesTag, kind, sizes...)
		}
		head = ifd.MarshalChain(trees, big)
	}
	return head, end
}

// tags returns the page's metadata, and the tags that are kept from its old directory.
func (p page) tags() (tags *ifd.Tree, warnings []string) {
	md := p.meta
	tags, whole := md.Tags()
	if !whole {
		warnings = append(warnings, meta.DamagedEXIF)
	}
	tags = tags.InOrder(p.storage.Order)
	tags.Fields = append(tags.Fields, p.storage.Fields...)
	// By custom IPTC's bytes are declared as 32-bit numbers.
	padded := slices.Concat(md.IPTC, make([]byte, -len(md.IPTC)&3))
	md.MoveIPTCDigest(md.IPTC, padded)
	tags.SetBytes(ifd.IPTC, ifd.Long, padded)
	tags.SetBytes(ifd.ICCProfile, ifd.Undefined, md.Profile)
	tags.SetBytes(ifd.XMP, ifd.Byte, md.XMP)
	tags.SetBytes(ifd.Photoshop, ifd.Byte, md.Photoshop)
	md.Resolution.Store(tags)
	if tags.Find(ifd.XResolution) == nil { // every TIFF must have one: this says square pixels
		tags.SetRational(ifd.XResolution, 1)
		tags.SetRational(ifd.YResolution, 1)
		tags.SetIntegers(ifd.ResolutionUnit, ifd.Short, 1)
	}
	return tags, warnings
}

// layout is a page with the pixels that it is to hold.
type layout struct {
	codec.Frame
	channels []channel
	// planes has the channels of each set of strips.
	planes      [][]channel
	photometric int
	extraKinds  []int
	bands       codec.Bands
}

type channel struct {
	image *raster.Image
	index int
}

func (p page) layOut(frame codec.Frame) layout {
	m := frame.Image
	l := layout{Frame: frame, photometric: blackIsZero}
	switch {
	case p.channel != allChannels:
		l.channels = []channel{{m, p.channel}}
	case m.Layout.IsGrey():
		l.channels = []channel{{m, 0}}
	case p.bands:
		l.channels, l.extraKinds = []channel{{m, 0}, {m, 1}, {m, 2}}, []int{unspecifiedExtra, unspecifiedExtra}
	default:
		l.channels, l.photometric = []channel{{m, 0}, {m, 1}, {m, 2}}, rgb
	}
	for i := range len(frame.Extra) + 1 {
		if i == p.alphaAfter && m.Layout.HasAlpha() {
			l.channels = append(l.channels, channel{m, int(m.Layout) - 1})
			l.extraKinds = append(l.extraKinds, straightAlpha)
		}
		if i < len(frame.Extra) {
			l.channels = append(l.channels, channel{frame.Extra[i], 0})
			l.extraKinds = append(l.extraKinds, unspecifiedExtra)
		}
	}
	l.planes = [][]channel{l.channels}
	if p.planar {
		l.planes = slices.Collect(slices.Chunk(l.channels, 1))
	}
	l.bands = codec.NewBands(m.Height, l.rowBytes())
	return l
}

func (l *layout) rowBytes() int { return l.Image.Width * len(l.planes[0]) * l.Stored.Bits / 8 }

func (l *layout) describe(tags *ifd.Tree) {
	perChannel := func(value int) []int { return slices.Repeat([]int{value}, len(l.channels)) }
	tags.SetIntegers(ifd.ImageWidth, ifd.Long, l.Image.Width)
	tags.SetIntegers(ifd.ImageLength, ifd.Long, l.Image.Height)
	tags.SetIntegers(ifd.RowsPerStrip, ifd.Long, l.bands.Rows)
	tags.SetIntegers(ifd.SamplesPerPixel, ifd.Short, len(l.channels))
	tags.SetIntegers(ifd.BitsPerSample, ifd.Short, perChannel(l.Stored.Bits)...)
	tags.SetIntegers(ifd.PlanarConfig, ifd.Short, min(len(l.planes), 2))
	tags.SetIntegers(ifd.Compression, ifd.Short, zipCompression)
	tags.SetIntegers(ifd.Photometric, ifd.Short, l.photometric)
	tags.SetIntegers(ifd.ExtraSamples, ifd.Short, l.extraKinds...)
	palette := tags.Find(ifd.ColorMap)
	if palette != nil && len(palette.Data) == 3*256*2 && len(l.channels) == 1 && l.Image.Depth == raster.Uint8 {
		tags.SetIntegers(ifd.Photometric, ifd.Short, paletted)
	} else if len(l.channels) > 1 {
		tags.SetBytes(ifd.ColorMap, ifd.Short, nil)
	}
	if l.Image.Depth == raster.Float32 { // without the floats' predictor, which many readers lack
		tags.SetIntegers(ifd.SampleFormat, ifd.Short, perChannel(int(l.Stored.Kind))...)
	} else {
		tags.SetIntegers(ifd.Predictor, ifd.Short, horizontalPredictor)
	}
}

// stripWriter is one goroutine's scratch space.
type stripWriter struct {
	compressor deflate.Compressor
	rows       []byte
}

func (l *layout) compress(ctx context.Context, order binary.ByteOrder, workers []stripWriter) ([][]byte, error) {
	m, rowBytes, scaling := l.Image, l.rowBytes(), l.Scaling()
	strips := make([][]byte, len(l.planes)*l.bands.Count())
	return strips, codec.Pipeline(ctx, len(workers), len(strips), codec.Stage{Run: func(worker, strip int) error {
		s, plane := &workers[worker], l.planes[strip/l.bands.Count()]
		top, bottom := l.bands.Span(strip % l.bands.Count())
		band, first := m, top
		if len(plane) != int(m.Layout) || len(l.Extra) > 0 {
			band, first = raster.New(m.Width, bottom-top, raster.Layout(len(plane)), m.Depth), 0
			for c, from := range plane {
				copyChannel(band, c, from.image, from.index, top)
			}
		}
		s.rows = slices.Grow(s.rows[:0], l.bands.Rows*rowBytes)[:(bottom-top)*rowBytes]
		if l.Stored == codec.NumberOf(m.Depth) {
			for y := range bottom - top {
				packDifferences(codec.Row(s.rows, y, rowBytes), band, first+y, order)
			}
		} else {
			scaling.Pack(s.rows, band.Pix32[band.Offset(0, first):band.Offset(0, first+bottom-top)])
			if order == binary.LittleEndian {
				reverseEach(s.rows, l.Stored.Bits/8)
			}
		}
		strips[strip] = s.compressor.Stream(nil, s.rows, deflate.RowsOf(band, 0))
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
