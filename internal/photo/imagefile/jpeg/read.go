package jpeg

import (
	"context"
	"io"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

type decoder struct {
	markers *markerReader
	opts    codec.Options
	notes   segmentNotes

	frame
	quantisation    [4]*[64]uint16 // in zigzag order
	huffman         [2][4]*decodeTable
	restartInterval int
	postponed       []*scan
	damage          damage

	// asStored, if not nil, keeps every channel and overrules what the file says of them.
	asStored *colourModel
	image    *raster.Image
	coded    []byteRange
	// kept has the coefficients of the components that are wanted beside the image, or in its place.
	kept             [4]*rowStore
	coefficientsOnly bool
}

func newDecoder(src *io.SectionReader, opts codec.Options, found *meta.Collector) *decoder {
	d := &decoder{markers: newMarkerReader(src), opts: opts, notes: segmentNotes{found: found}}
	for class, tables := range defaultTables() {
		copy(d.huffman[class][:], tables[:])
	}
	return d
}

// ReadHeader returns the shape of the image.
func ReadHeader(src *io.SectionReader) (codec.Header, error) {
	d := newDecoder(src, codec.Options{}, nil)
	err := d.readFrame()
	return d.header(), err
}

// Decode reads the image, and its metadata into found.
func Decode(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	d := newDecoder(src, opts, found)
	if err := d.readFrame(); err != nil {
		return nil, err
	}
	if err := d.readScans(ctx); err != nil {
		return nil, err
	}
	if err := d.notes.finish(d.markers, d.header().Layout); err != nil {
		return nil, err
	}
	d.damage.strayBytes = d.damage.strayBytes || d.markers.skipped
	d.damage.report(found)
	original, err := d.original(ctx)
	if err == nil && len(d.components) == 4 {
		original.Profile = found.Profile
		original.Conversion = found.ConvertedFromCMYK()
	}
	found.Original = original
	return d.image, err
}

// DecodeTile reads a JPEG stream that is part of a TIFF file, whose shared tables
// may be empty. It returns as many channels as are stored, whatever they mean,
// except that it converts YCbCr to RGB if told to.
func DecodeTile(
	ctx context.Context, tables []byte, src *io.SectionReader, isYCbCr bool, opts codec.Options,
) (*raster.Image, error) {
	d := newDecoder(sectionOf(tables), opts, nil)
	if _, _, err := d.readUntilImageData(); err != nil && err != io.EOF {
		return nil, err
	}
	d.markers = newMarkerReader(src)
	if err := d.readFrame(); err != nil {
		return nil, err
	}
	d.asStored = &colourModel{isYCbCr: isYCbCr && len(d.components) >= 3}
	if err := d.readScans(ctx); err != nil {
		return nil, err
	}
	if harm := d.damage.harm(); harm != "" {
		return nil, codec.Damaged("%s", harm)
	}
	return d.image, nil
}

// readUntilImageData takes in tables and metadata, and returns the next frame
// header, scan header or end marker. The error is io.EOF between segments.
func (d *decoder) readUntilImageData() (marker byte, data []byte, err error) {
	for err == nil {
		marker, err = d.markers.next()
		if err != nil || marker == markerEnd {
			break
		}
		if marker == markerStart || marker == 1 || isRestart(marker) { // these have no data
			continue
		}
		from := d.markers.position() - 2
		data, err = d.markers.segment()
		if !isMetadata(marker) {
			d.noteCoded(from, d.markers.position())
		}
		switch {
		case err == io.EOF:
			err = codec.ErrTruncated
		case err != nil:
		case marker == markerHuffman:
			err = d.setHuffmanTables(data)
		case marker == markerQuantisation:
			err = d.setQuantisationTables(data)
		case marker == markerInterval && len(data) == 2:
			d.restartInterval = int(data[0])<<8 | int(data[1])
		case isMetadata(marker):
			d.notes.add(marker, data, d.markers.position())
		case marker&0xF0 == markerBaseline || marker == markerScan || marker == 0xF7:
			return marker, data, nil
		case marker < markerBaseline:
			err = codec.Damaged("it has the unknown marker 0x%02X", marker)
		}
	}
	return marker, nil, err
}

func (d *decoder) readFrame() error {
	marker, data, err := d.readUntilImageData()
	switch {
	case err != nil:
		return err
	case marker == markerEnd || marker == markerScan:
		return codec.Damaged("its frame header is missing")
	case marker == 0xF7:
		return codec.Unsupported("JPEG-LS")
	case marker&8 != 0:
		return codec.Unsupported("JPEG with arithmetic coding")
	case marker > markerProgressive:
		return codec.Unsupported("lossless or hierarchical JPEG")
	}
	d.progressive = marker == markerProgressive
	return d.frame.parse(data)
}

// maxScans is far more than encoders use. Each scan can cost a pass over the
// image for a few bytes of input.
const maxScans = 200

// readScans makes the image.
func (d *decoder) readScans(ctx context.Context) error {
	if err := d.opts.Check(d.header()); err != nil {
		return err
	}
	for {
		marker, data, err := d.readUntilImageData()
		switch {
		case err == io.EOF && d.everyCoefficientIsWhole():
			d.damage.noEnd = true
			if err := d.assemblePostponed(ctx); err != nil || !d.damage.shortData {
				return err
			}
			return codec.ErrTruncated
		case err != nil:
			return err
		case marker == markerEnd && d.everyComponentIsSeen():
			return d.assemblePostponed(ctx)
		case marker == markerEnd:
			return codec.ErrTruncated
		case marker != markerScan:
			return codec.Damaged("it has a second frame header")
		case len(d.postponed) == maxScans:
			return codec.Unsupported("a JPEG of more than %d scans", maxScans)
		}
		s, err := d.newScan(data)
		if err == nil {
			err = d.readScan(ctx, s)
		}
		if err != nil {
			return err
		}
	}
}

func (d *decoder) setQuantisationTables(data []byte) error {
	for len(data) > 0 {
		width, slot := 1+int(data[0]>>4), data[0]&15
		if width > 2 || slot > 3 || len(data) < 1+64*width {
			return codec.Damaged("a quantisation table is malformed")
		}
		d.quantisation[slot] = new([64]uint16)
		codec.Unpack(d.quantisation[slot][:], data[1:], 8*width)
		data = data[1+64*width:]
	}
	return nil
}

func (d *decoder) setHuffmanTables(data []byte) error {
	for len(data) > 0 {
		class, slot := data[0]>>4, data[0]&15
		table, size := newDecodeTable(data[1:])
		if table == nil || class > 1 || slot > 3 {
			return codec.Damaged("a Huffman table is malformed")
		}
		d.huffman[class][slot], data = table, data[1+size:]
	}
	return nil
}
