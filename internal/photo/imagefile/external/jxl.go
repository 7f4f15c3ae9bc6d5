package external

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/dsnet/compress/brotli"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// A JPEG XL file is a bare codestream, or boxes that hold one.
const (
	JXLCodestream = "\xFF\x0A"
	JXLContainer  = "\x00\x00\x00\x0CJXL "
)

// ReadJXLHeader returns the shape of the image, if the program is there to decode it.
func ReadJXLHeader(src *io.SectionReader) (codec.Header, error) {
	h, _, err := openJXL(src)
	if err == nil {
		_, err = djxl.find()
	}
	return h.Header, err
}

func openJXL(src *io.SectionReader) (h jxlHeader, boxes []box, err error) {
	const headerRoom = 64 << 10
	start, err := codec.Bytes(src, 0, min(headerRoom, src.Size()))
	if err != nil {
		return h, nil, err
	}
	if len(start) > 0 && start[0] == JXLContainer[0] {
		start = nil
		boxes, err = readBoxes(src, 0, src.Size()) // djxl judges what follows the last whole box
		for _, b := range boxes {
			if skip, ok := map[string]int64{"jxlc": 0, "jxlp": 4}[b.kind]; ok {
				part, _ := codec.Bytes(src, b.at+skip, min(b.size-skip, headerRoom-int64(len(start))))
				start = append(start, part...)
			}
		}
		if start == nil {
			return h, nil, cmp.Or(err, codec.ErrTruncated)
		}
	}
	h, err = parseJXLHeader(start)
	return h, boxes, err
}

// codestreamBytes is the size of the coded picture. boxes is nil for a bare codestream.
func codestreamBytes(src *io.SectionReader, boxes []box) (size int) {
	if boxes == nil {
		return int(src.Size())
	}
	for _, b := range boxes {
		if b.kind == "jxlc" || b.kind == "jxlp" {
			size += int(b.size)
		}
	}
	return size
}

// DecodeJXL reads the pixels, upright, and the metadata into found.
func DecodeJXL(ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector) (*raster.Image, error) {
	h, boxes, err := openJXL(src)
	if err != nil {
		return nil, err
	}
	if err := opts.Check(h.Header); err != nil {
		return nil, err
	}
	m, err := h.decodePixels(ctx, src, opts, found)
	if err != nil {
		return nil, err
	}
	file := File{colourBytes: codestreamBytes(src, boxes), Bits: h.bits}
	if h.orientation == 1 { // a gain map is not turned with the picture
		file.carried = []string{GainMap}
	}
	if err := file.remember(src, m, found); err != nil {
		return nil, err
	}
	if slices.Contains(found.Warnings, madeSRGB) {
		found.Original.Conversion = madeSRGB
	}
	if h.primaries != 0 {
		found.SetColourCode(h.primaries, h.transfer, h.Layout.IsGrey())
	}
	for _, b := range boxes {
		collectJXLBox(b.kind, b.section(src), found)
	}
	if h.otherChannels {
		found.Leave("its channels that are neither colour nor transparency")
	}
	alreadyUpright(found, m, h.orientation)
	return m, nil
}

// decodePixels runs djxl, and puts the profile of its result in found.
func (h jxlHeader) decodePixels(
	ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector,
) (*raster.Image, error) {
	s, err := djxl.start(h.Header, opts)
	if err != nil {
		return nil, err
	}
	defer s.end()
	input, err := s.copyIn("in.jxl", src)
	if err != nil {
		return nil, err
	}
	// Floats in a NumPy array serve for any depth, and are not clipped to a gamut.
	result, profilePath := s.file("out.npy"), s.file("out.icc")
	args := []string{input, result, "--num_threads=" + s.workers()}
	// Such a picture is coded in JPEG XL's XYB space, from which djxl cannot go back to the profile's.
	linear := h.lossy && h.hasProfile
	switch {
	case linear && h.Layout.IsGrey():
		args = append(args, "--orig_icc_out="+profilePath, "--color_space=Gra_D65_Rel_Lin")
	case linear:
		args = append(args, "--orig_icc_out="+profilePath, "--color_space=RGB_D65_SRG_Rel_Lin")
	default:
		args = append(args, "--icc_out="+profilePath)
	}
	read := func(
		ctx context.Context, array *io.SectionReader, _ codec.Options, _ *meta.Collector,
	) (*raster.Image, error) {
		profile, err := os.ReadFile(profilePath)
		if err == nil && found.Admit("the colour profile", int64(len(profile))) {
			found.Profile = profile
		}
		if !linear {
			return h.readArray(ctx, array, func([]float32) {})
		}
		return h.readArray(ctx, array, toProfile(found, h.Layout.IsGrey()))
	}
	m, _, err := s.decode(ctx, result, read, args...)
	return m, err
}

const madeSRGB = "converted it to sRGB, as its colour profile is more than a matrix and curves"

// toProfile returns the step from linear sRGB to the space of the profile in found.
func toProfile(found *meta.Collector, grey bool) func(colour []float32) {
	if convert := found.FromLinearSRGB(grey); convert != nil {
		return convert
	}
	found.Warn(madeSRGB)
	found.Profile = meta.SRGBProfile(grey)
	return found.FromLinearSRGB(grey)
}

// readArray reads djxl's one frame of floats, whose channels are the colours and then the extra ones.
func (h jxlHeader) readArray(
	ctx context.Context, src *io.SectionReader, convert func(colour []float32),
) (*raster.Image, error) {
	in := bufio.NewReaderSize(src, 256<<10)
	description, err := in.ReadString('}')
	if err == nil {
		_, err = in.ReadString('\n')
	}
	if err != nil {
		return nil, err
	}
	var frames, height, width, channels int
	_, shape, _ := strings.Cut(description, "'<f4', 'fortran_order': False, 'shape': ")
	_, _ = fmt.Sscanf(shape, "(%d, %d, %d, %d)", &frames, &height, &width, &channels) // what it cannot read stays 0
	fits := frames == 1 && height == h.Height && width == h.Width && channels >= int(h.Layout)+max(h.alphaAfter, 0)
	if !fits || int64(channels) > src.Size()/int64(4*width) {
		return nil, fmt.Errorf("djxl gave an array of the shape %q, which is not that of the picture", shape)
	}
	m, colours := raster.New(width, height, h.Layout, h.Depth), int(codec.LayoutOf(h.Layout.IsGrey(), false))
	number, raw, pixel := codec.NumberOf(h.Depth), make([]byte, 4*width*channels), make([]float32, h.Layout)
	white := float32(number.White())
	for y := 0; y < height && err == nil; y++ {
		_, err = io.ReadFull(in, raw)
		for x := range width {
			for c := range pixel {
				at := x*channels + c
				if c == colours {
					at += h.alphaAfter
				}
				pixel[c] = math.Float32frombits(binary.LittleEndian.Uint32(raw[4*at:]))
			}
			for c := 0; h.premultiplied && pixel[colours] > 0 && c < colours; c++ {
				pixel[c] /= pixel[colours]
			}
			convert(pixel[:colours])
			for c, v := range pixel {
				if h.Depth != raster.Float32 {
					v = min(max(v, 0), 1)*white + 0.5
				}
				m.SetSample(m.Offset(x, y)+c, v)
			}
		}
		err = cmp.Or(err, ctx.Err())
	}
	return m, err
}

func collectJXLBox(kind string, content io.Reader, found *meta.Collector) {
	if kind == "brob" {
		inner := make([]byte, 4)
		_, _ = io.ReadFull(content, inner) // a box without a kind is passed over
		kind = string(inner)
		content, _ = brotli.NewReader(content, nil) // its errors come when it is read
	}
	switch what := map[string]string{"Exif": "EXIF", "xml ": "XMP"}[kind]; {
	case kind == "jhgm":
		found.Leave(GainMap)
	case kind == "jumb":
		found.Leave("its content credentials")
	case what != "":
		data, err := io.ReadAll(io.LimitReader(content, found.Room()+1))
		switch {
		case !found.Admit(what, int64(len(data))):
		case err != nil:
			found.Warn("dropped %s that could not be read", what)
		case kind == "Exif":
			setEXIF(found, data)
		default:
			found.XMP = data
		}
	}
}
