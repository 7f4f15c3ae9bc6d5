package external

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strconv"

	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/pnm"
	"chromadenoise/internal/photo/raster"
)

// CheckJXLEncoder says what to install, if JPEG XL cannot be written.
func CheckJXLEncoder() error {
	_, err := cjxl.find()
	return err
}

// EncodeJXL writes an upright image of any depth, but no floats with alpha.
func EncodeJXL(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, e Encoding,
) (warnings []string, err error) {
	var source jxlHeader
	var sourceFile, picture, beside []byte
	if e.Source != nil {
		sourceFile, picture = e.Source.data, e.Source.data
		source, _, err = openJXL(inMemory(sourceFile))
	}
	if err == nil && !e.Unchanged {
		picture, warnings, err = newJXLPicture(ctx, m, md, source, e)
	}
	if err != nil {
		return nil, err
	}
	if hasJXLBox(sourceFile, "jbrd") {
		warnings = append(warnings, "dropped the data from which the original JPEG could be rebuilt")
	}
	if payload := exifPayload(md.EXIFWithResolution(), ""); payload != nil {
		beside = append(beside, makeBox("Exif", payload)...)
	}
	if len(md.XMP) > 0 {
		beside = append(beside, makeBox("xml ", md.XMP)...)
	}
	if source.orientation == 1 || e.Unchanged {
		beside = append(beside, jxlBoxes(sourceFile, "jhgm")...)
	}
	_, err = w.Write(jxlFile(picture, beside))
	return warnings, err
}

// jxlBoxes returns the boxes of the given kinds, whole. A bare codestream has none.
func jxlBoxes(file []byte, kinds ...string) (data []byte) {
	if len(file) == 0 || file[0] != JXLContainer[0] {
		return nil
	}
	boxes, _ := readBoxes(inMemory(file), 0, int64(len(file))) // what follows the last whole box is no part of it
	for _, b := range boxes {
		if slices.Contains(kinds, b.kind) {
			data = append(data, makeBox(b.kind, file[b.at:b.at+b.size])...)
		}
	}
	return data
}

func hasJXLBox(file []byte, kind string) bool { return jxlBoxes(file, kind) != nil }

// jxlFile returns a file with the codestream of picture, and the given boxes before it.
func jxlFile(picture, boxes []byte) []byte {
	codestream := jxlBoxes(picture, "jxlc", "jxlp")
	switch {
	case codestream == nil && boxes == nil:
		return picture
	case codestream == nil:
		codestream = makeBox("jxlc", picture)
	}
	start := jxlBoxes(picture, "JXL ", "ftyp", "jxll")
	if start == nil {
		start = slices.Concat([]byte(JXLContainer+"\r\n\x87\n"), makeBox("ftyp", []byte("jxl \x00\x00\x00\x00jxl ")))
	}
	return slices.Concat(start, boxes, codestream)
}

// newJXLPicture runs cjxl. source is zero for a picture from another format.
func newJXLPicture(
	ctx context.Context, m *raster.Image, md meta.Metadata, source jxlHeader, e Encoding,
) (file []byte, warnings []string, err error) {
	s, err := cjxl.start(shapeOf(m), e.Options)
	if err != nil {
		return nil, nil, err
	}
	defer s.end()
	args, warnings, err := s.jxlColourOptions(md, m.Layout.IsGrey())
	if err != nil {
		return nil, nil, err
	}
	args = append(args, "--num_threads="+s.workers())
	if m.Depth == raster.Uint16 && 8 < e.Bits && e.Bits < 16 {
		args = append(args, "--override_bitdepth="+strconv.Itoa(e.Bits))
	}
	if source.peakNits > 0 {
		args = append(args, fmt.Sprint("--intensity_target=", source.peakNits))
	}
	c := coder{usual: 90, least: 1}
	c.mayBeLossless = e.Source != nil && !source.lossy && !hasJXLBox(e.Source.data, "jbrd")
	if m.Layout.HasAlpha() {
		c.least = 50 // alpha is lossless, and must not take all the bytes from the colour
	}
	c.encode = func(m *raster.Image, quality int) (coded, error) { return s.runCJXL(ctx, m, quality, args) }
	result, more, err := e.code(m, c)
	return result.data, append(warnings, more...), err
}

func (s *session) runCJXL(ctx context.Context, m *raster.Image, quality int, options []string) (coded, error) {
	var input string
	var err error
	if m.Depth == raster.Float32 {
		input, err = s.store(ctx, "in.pfm", m, pnm.Encode)
	} else {
		input, err = s.storePNG(ctx, "in", m)
	}
	if err != nil {
		return coded{}, err
	}
	result := s.file("out.jxl")
	args := append([]string{input, result, "-q", strconv.Itoa(quality)}, options...)
	return s.encode(ctx, result, quality, measureJXL, args...)
}

func measureJXL(file []byte) (coded, error) {
	src := inMemory(file)
	_, boxes, err := openJXL(src)
	if err == nil && boxes != nil {
		_, err = readBoxes(src, 0, src.Size())
	}
	return coded{data: file, size: codestreamBytes(src, boxes)}, err
}

// jxlColourOptions state the colour space, which cjxl otherwise takes to be sRGB.
func (s *session) jxlColourOptions(md meta.Metadata, grey bool) (args, warnings []string, err error) {
	if md.HasLightLevels() {
		warnings = append(warnings, "dropped what JPEG XL cannot hold: the HDR light levels (cLLI or mDCV)")
	}
	if code, ok := codeOfChunks(md.PNGColour); ok {
		primaries := map[int]string{bt709: "D65_SRG", 9: "D65_202", 12: "D65_DCI"}[code.primaries]
		transfer := map[int]string{pq: "PeQ", hlg: "HLG"}[code.transfer]
		switch {
		case transfer != "" && grey:
			return []string{"-x", "color_space=Gra_D65_Rel_" + transfer}, warnings, nil
		case transfer != "" && primaries != "":
			return []string{"-x", "color_space=RGB_" + primaries + "_Rel_" + transfer}, warnings, nil
		}
		warnings = append(warnings, "dropped its colour code (cICP), which has no like in JPEG XL; "+
			"colours may look different")
	}
	if len(md.Profile) == 0 {
		return nil, warnings, nil
	}
	path, err := s.copyIn("in.icc", inMemory(md.Profile))
	return []string{"-x", "icc_pathname=" + path}, warnings, err
}
