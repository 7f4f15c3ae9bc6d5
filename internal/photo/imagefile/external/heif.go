package external

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/png"
	"chromadenoise/internal/photo/raster"
)

// ReadHEICHeader returns the shape of the image, if the program is there to decode it.
func ReadHEICHeader(src *io.SectionReader) (codec.Header, error) { return heifHeader(src, heifDec) }

// ReadAVIFHeader is ReadHEICHeader for AVIF.
func ReadAVIFHeader(src *io.SectionReader) (codec.Header, error) { return heifHeader(src, avifDec) }

func heifHeader(src *io.SectionReader, p program) (codec.Header, error) {
	c, err := openHEIF(src)
	if err != nil {
		return codec.Header{}, err
	}
	_, err = p.find()
	return c.header(), err
}

// DecodeHEIC reads the pixels as they are stored, and the metadata into found.
func DecodeHEIC(
	ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector,
) (*raster.Image, error) {
	return decodeHEIF(ctx, src, opts, found, heifDec)
}

// DecodeAVIF is DecodeHEIC for AVIF.
func DecodeAVIF(
	ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector,
) (*raster.Image, error) {
	return decodeHEIF(ctx, src, opts, found, avifDec)
}

func decodeHEIF(
	ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector, p program,
) (*raster.Image, error) {
	c, err := openHEIF(src)
	if err != nil {
		return nil, err
	}
	if err := opts.Check(c.header()); err != nil {
		return nil, err
	}
	m, bits, err := c.decodePixels(ctx, p, opts)
	if err != nil {
		return nil, err
	}
	shown, orientation := c.primary.transform(m.Bounds())
	c.collect(found)
	// Older encoders copy the EXIF of a picture on its side, and record no turn of their own.
	if slices.ContainsFunc(c.primary.properties, property.turns) {
		found.SetOrientation(orientation)
	}
	// Depending on the program, grey comes as grey or as RGB.
	space := found.ProfileSpace()
	grey := space == meta.SpaceGrey || space != meta.SpaceRGB && c.isGrey()
	m = crop(m.Convert(codec.LayoutOf(grey, m.Layout.HasAlpha()), m.Depth), shown)
	file := File{colourBytes: c.colourBytes(), Bits: bits, carried: []string{otherMetadata, viewingHints, pixelShape}}
	if !c.isCropped() {
		file.carried = append(file.carried, GainMap, companions)
	}
	if err := file.remember(src, m, found); err != nil {
		return nil, err
	}
	if len(c.lowBits()) > 0 && bits < 16 {
		const lost = "read only the top %d bits of its 16-bit samples; avifdec 1.4 and later read them all"
		found.Original.Conversion = fmt.Sprintf(lost, bits)
		found.Warn("%s", found.Original.Conversion)
	}
	return m, nil
}

// decodePixels returns the main picture as it is coded, with straight alpha, and the bits that were read of a sample.
func (c *catalogue) decodePixels(ctx context.Context, p program, opts Options) (m *raster.Image, bits int, err error) {
	s, err := p.start(c.header(), opts)
	if err != nil {
		return nil, 0, err
	}
	defer s.end()
	input, err := s.copyIn("in."+strings.ToLower(p.format), c.untransformed())
	if err != nil {
		return nil, 0, err
	}
	help, err := s.ask(ctx, "--help")
	if err != nil {
		return nil, 0, err
	}
	args := help.known(
		[]string{"--png-compression-level", "0"}, []string{"--codec-threads", s.workers()}, // of heif-dec
		[]string{"--png-compress", "0"}, []string{"--jobs", s.workers()}, // of avifdec
		[]string{"--no-strict"}, []string{"--dimension-limit", "0"})
	bits = c.primary.sampling().bits
	if len(c.lowBits()) > 0 && help.mentions("--sato") {
		args, bits = append(args, "--sato"), 16
	}
	result := s.file("out.png")
	m, _, err = s.decode(ctx, result, png.Decode, append(args, input, result)...)
	if err != nil {
		return nil, 0, err
	}
	if m.Layout.HasAlpha() && c.primary.refers[premultiplied] != nil {
		unpremultiply(m)
	}
	return m, bits, nil
}

// unpremultiply divides whole-number colours by their alpha.
func unpremultiply(m *raster.Image) {
	channels, white := int(m.Layout), float32(codec.NumberOf(m.Depth).White())
	for pixel := 0; pixel < m.Samples(); pixel += channels {
		alpha := m.Sample(pixel + channels - 1)
		if alpha == 0 || alpha == white {
			continue
		}
		for i := pixel; i < pixel+channels-1; i++ {
			m.SetSample(i, min(m.Sample(i)*white/alpha+0.5, white))
		}
	}
}

func openHEIF(src *io.SectionReader) (*catalogue, error) {
	c, err := openItems(src)
	if err != nil {
		return nil, err
	}
	if others := c.otherPictures(); others > 0 {
		return nil, fmt.Errorf("it holds %d pictures, and all but one would be lost; "+
			"extract them first, for example with: heif-convert IN picture.png", others+1)
	}
	return c, nil
}

// openItems is openHEIF for any number of pictures.
func openItems(src *io.SectionReader) (*catalogue, error) {
	boxes, cut := readBoxes(src, 0, src.Size())
	if _, ok := findBox(boxes, "moov"); ok {
		return nil, codec.ErrAnimated
	}
	fileType, _ := findBox(boxes, "ftyp")
	brands, _ := codec.Bytes(src, fileType.at, min(fileType.size, 256)&^3) // it is within the file
	if mini, ok := findBox(boxes, "mini"); ok {
		return expandMini(mini.section(src), brands)
	}
	root, ok := findBox(boxes, "meta")
	if !ok && cut != nil {
		return nil, cut
	} else if !ok {
		return nil, codec.Damaged("it has no list of pictures")
	}
	// What follows may be no box at all. A real cut shows in the items' extents.
	c, err := readCatalogue(src, root)
	if err != nil {
		return nil, err
	}
	for i := 0; i < len(brands); i += 4 {
		if isVersion := i == 4; !isVersion {
			c.brands = append(c.brands, string(brands[i:i+4]))
		}
	}
	if _, ok := findBox(boxes, "mpvd"); ok {
		c.unread = append(c.unread, "its motion photo's video")
	} else if _, ok := findBox(boxes, "sefd"); ok {
		c.unread = append(c.unread, "its block of Samsung's own data")
	}
	return c, nil
}

func (c *catalogue) isGrey() bool { return c.primary.sampling().chroma == monochrome }

func (c *catalogue) isCropped() bool {
	return slices.ContainsFunc(c.primary.properties, func(p property) bool { return p.kind == "clap" })
}

func (c *catalogue) header() codec.Header {
	size := c.primary.property("ispe")
	size.versionAndFlags()
	h := codec.Header{Width: int(size.number(4)), Height: int(size.number(4)), Depth: raster.Uint8}
	h.Layout = codec.LayoutOf(false, len(c.alphas()) > 0)
	if c.primary.sampling().bits > 8 || len(c.lowBits()) > 0 {
		h.Depth = raster.Uint16
	}
	return h
}

// untransformed returns the file without the cropping, turning and mirroring of its main picture, and with
// no word of premultiplied alpha. Programs, and versions of one, differ in which of them they apply.
func (c *catalogue) untransformed() *io.SectionReader {
	plain := overlay{c.src, map[int64]byte{}}
	// A gain map must be transformed as its picture is, so only tiles keep these properties.
	parts := c.mainParts()
	for _, it := range c.items {
		isTile := parts[it] && it != c.primary && !it.points(auxiliaryOf, c.primary)
		for _, p := range it.properties {
			if p.transforms() && !isTile {
				plain.bytes[p.link.at], plain.bytes[p.link.at+p.link.size-1] = 0, 0
			}
		}
	}
	for _, reference := range c.premultiplied {
		plain.bytes[reference.at-1] = '_' // the last letter of its kind
	}
	return plain.file()
}

// GainMap is how meta.Metadata.LeftBehind names one.
const GainMap = "its HDR gain map"

// The other parts of a HEIF file that only its own format can keep.
const (
	companions    = "its depth map or other companion picture"
	otherMetadata = "a block of compressed or unknown metadata"
	viewingHints  = "its HDR hints on colour volume and viewing conditions"
	pixelShape    = "the aspect ratio of its pixels, which are not square"
)

// collect reads the main picture's metadata, and notes what is not carried.
func (c *catalogue) collect(found *meta.Collector) {
	c.collectColour(found)
	for _, it := range c.items {
		switch ours := c.describesMain(it); {
		case it.isGainMap():
			found.Leave(GainMap)
		case it.points(auxiliaryOf, c.primary) && !it.isAlpha():
			found.Leave(companions)
		case ours && it.kind == "Exif":
			if payload := it.content("EXIF", found); payload != nil {
				setEXIF(found, payload)
			}
		case ours && it.isXMP():
			found.XMP = it.content("XMP", found)
		case ours && it.isMetadata():
			found.Leave(otherMetadata)
		}
	}
	if ratio := c.primary.property("pasp").data; len(ratio) == 8 && !slices.Equal(ratio[:4], ratio[4:]) {
		found.Leave(pixelShape)
	}
	for _, part := range c.unread {
		found.Leave("%s", part)
	}
}
