package external

import (
	"context"
	"fmt"
	"image"
	"io"
	"math"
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
func DecodeHEIC(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (*raster.Image, error) {
	return decodeHEIF(ctx, src, opts, found, heifDec, func(s *session) []string {
		return s.known(ctx, []string{"--png-compression-level", "0"})
	})
}

// DecodeAVIF is DecodeHEIC for AVIF.
func DecodeAVIF(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector) (*raster.Image, error) {
	return decodeHEIF(ctx, src, opts, found, avifDec, func(s *session) []string {
		return s.known(ctx, []string{"--png-compress", "0"}, []string{"--jobs", s.workers()}, []string{"--no-strict"}, []string{"--dimension-limit", "0"})
	})
}

func decodeHEIF(ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector, p program, options func(*session) []string) (*raster.Image, error) {
	c, err := openHEIF(src)
	if err != nil {
		return nil, err
	}
	if err := opts.Check(c.header()); err != nil {
		return nil, err
	}
	s, err := p.start(c.untransformed(), "."+strings.ToLower(p.format), opts)
	if err != nil {
		return nil, err
	}
	defer s.end()
	result := s.file("out.png")
	m, _, err := s.decode(ctx, result, png.Decode, append(options(s), s.input, result)...)
	if err != nil {
		return nil, err
	}
	shown, orientation := c.primary.transform(m.Bounds())
	c.collect(found)
	// Older encoders copy the EXIF of a picture on its side, and record no turn of their own.
	if slices.ContainsFunc(c.primary.properties, property.turns) {
		found.SetOrientation(orientation)
	}
	// The programs write grey as RGB.
	if space := found.ProfileSpace(); space == meta.SpaceGrey || space == "" && c.isGrey() {
		m = m.Convert(codec.LayoutOf(true, m.Layout.HasAlpha()), m.Depth)
	}
	return crop(m, shown), nil
}

func openHEIF(src *io.SectionReader) (*catalogue, error) {
	boxes, cut := readBoxes(src, 0, src.Size())
	if _, ok := findBox(boxes, "moov"); ok {
		return nil, codec.ErrAnimated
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
	_, c.hasVideo = findBox(boxes, "mpvd")
	if others := c.otherPictures(); others > 0 {
		return nil, fmt.Errorf("it holds %d pictures, and all but one would be lost; extract them first, for example with: heif-convert IN picture.png", others+1)
	}
	return c, nil
}

// otherPictures counts those that are no tile, thumbnail or companion of another.
func (c *catalogue) otherPictures() (n int) {
	parts := map[*item]bool{c.primary: true}
	for _, it := range c.items {
		for _, part := range it.refers["dimg"] {
			parts[part] = true
		}
	}
	for _, it := range c.items {
		isPicture := slices.Contains([]string{"hvc1", "av01", "grid", "iovl", "iden", "jpeg", "avc1", "vvc1", "unci"}, it.kind)
		if isPicture && !parts[it] && !it.hidden && it.refers["thmb"] == nil && it.refers["auxl"] == nil {
			n++
		}
	}
	return n
}

func (it *item) isAlpha() bool {
	role := it.property("auxC")
	role.versionAndFlags()
	return slices.Contains([]string{"urn:mpeg:hevc:2015:auxid:1", "urn:mpeg:avc:2015:auxid:1", "urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"}, role.text())
}

// isGrey goes by the chroma format in the codec's configuration.
func (c *catalogue) isGrey() bool {
	hevc, av1 := c.primary.property("hvcC").data, c.primary.property("av1C").data
	return len(hevc) > 16 && hevc[16]&3 == 0 || len(av1) > 2 && av1[2]&0x10 != 0
}

func (p property) turns() bool { return p.kind == "irot" || p.kind == "imir" }

func (c *catalogue) header() codec.Header {
	size := c.primary.property("ispe")
	size.versionAndFlags()
	h := codec.Header{Width: int(size.number(4)), Height: int(size.number(4)), Depth: raster.Uint8}
	h.Layout = codec.LayoutOf(false, slices.ContainsFunc(c.items, func(it *item) bool { return it.points("auxl", c.primary) && it.isAlpha() }))
	// The codecs' configurations have the luma bits beyond eight, and a flag for any.
	if hevc, av1 := c.primary.property("hvcC").data, c.primary.property("av1C").data; len(hevc) > 17 && hevc[17]&7 > 0 || len(av1) > 2 && av1[2]&0x40 != 0 {
		h.Depth = raster.Uint16
	}
	return h
}

// untransformed returns the file without the cropping, turning and mirroring of its
// main picture. Programs, and versions of one, differ in which of them they apply.
func (c *catalogue) untransformed() *io.SectionReader {
	plain := overlay{c.src, map[int64]byte{}}
	for _, it := range c.items {
		for _, p := range it.properties {
			if (p.kind == "clap" || p.turns()) && (it == c.primary || it.points("auxl", c.primary) && it.isAlpha()) {
				plain.bytes[p.link.at], plain.bytes[p.link.at+p.link.size-1] = 0, 0
			}
		}
	}
	return plain.file()
}

// transform returns the part of the stored picture that is shown, and its EXIF orientation.
func (it *item) transform(stored image.Rectangle) (shown image.Rectangle, orientation int) {
	// right and down are the directions, in the stored picture, of the shown one's axes.
	shown, right, down := stored, image.Pt(1, 0), image.Pt(0, 1)
	for _, p := range it.properties {
		switch in := (fields{data: p.data}); p.kind {
		case "irot":
			for range in.number(1) & 3 { // anticlockwise
				right, down = down, right.Mul(-1)
			}
		case "imir":
			if in.number(1)&1 == 0 {
				down = down.Mul(-1)
			} else {
				right = right.Mul(-1)
			}
		case "clap":
			var v [4]float64 // a size, and the offset of its centre
			for i := range v {
				v[i] = float64(int32(in.number(4))) / float64(max(in.number(4), 1))
			}
			size := image.Pt(int(math.Round(v[0])), int(math.Round(v[1])))
			if right.X == 0 {
				size.X, size.Y = size.Y, size.X
			}
			corner := shown.Min.Add(image.Pt(
				int(math.Floor(float64(shown.Dx()-size.X)/2+v[2]*float64(right.X)+v[3]*float64(down.X))),
				int(math.Floor(float64(shown.Dy()-size.Y)/2+v[2]*float64(right.Y)+v[3]*float64(down.Y)))))
			if part := (image.Rectangle{corner, corner.Add(size)}).Intersect(shown); !part.Empty() {
				shown = part
			}
		}
	}
	return shown, 1 + slices.Index([][4]int{
		{1, 0, 0, 1}, {-1, 0, 0, 1}, {-1, 0, 0, -1}, {1, 0, 0, -1}, {0, 1, 1, 0}, {0, -1, 1, 0}, {0, -1, -1, 0}, {0, 1, -1, 0},
	}, [4]int{right.X, right.Y, down.X, down.Y})
}

func crop(m *raster.Image, part image.Rectangle) *raster.Image {
	if part == m.Bounds() {
		return m
	}
	out := raster.New(part.Dx(), part.Dy(), m.Layout, m.Depth)
	for y := range out.Height {
		out.CopyPixels(y*out.Width, m, (part.Min.Y+y)*m.Width+part.Min.X, out.Width)
	}
	return out
}

// collect reads the main picture's metadata, and notes what is not carried.
func (c *catalogue) collect(found *meta.Collector) {
	var code []byte
	for _, p := range c.primary.described() {
		in := fields{data: p.data}
		switch kind := string(in.bytes(4)); {
		case p.kind != "colr":
		case kind == "nclx" && code == nil:
			code = []byte{byte(in.number(2)), byte(in.number(2))}
		case (kind == "prof" || kind == "rICC") && found.Profile == nil && found.Admit("the colour profile", int64(len(in.data))):
			found.Profile = in.data
		}
	}
	if code != nil {
		found.SetColourCode(code[0], code[1], c.isGrey())
	}
	for _, it := range c.items {
		switch ours := it.points("cdsc", c.primary) || it.refers["cdsc"] == nil; {
		case it.kind == "tmap" || it.points("auxl", c.primary) && !it.isAlpha():
			found.Leave("its depth map, HDR gain map or other companion picture")
		case ours && it.kind == "Exif":
			if payload := c.content(it, "EXIF", found); payload != nil {
				setEXIF(found, payload)
			}
		case ours && it.kind == "mime" && it.contentType == "application/rdf+xml":
			found.XMP = c.content(it, "XMP", found)
		case ours && it.kind == "mime":
			found.Leave("a block of compressed or unknown metadata")
		}
	}
	if c.hasVideo {
		found.Leave("its motion photo's video")
	}
}
