package external

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"

	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// MaxHEIFSide is the longest side that the decoders of HEIC and AVIF accept by default.
const MaxHEIFSide = 32768

// hasNoHEVCEncoder matches a list of heif-enc's encoders whose part for HEIC is empty.
var hasNoHEVCEncoder = regexp.MustCompile(`HEIC encoders:\s*($|[^-\s])`)

// CheckHEICEncoder says what to install, if HEIC cannot be written.
func CheckHEICEncoder() error {
	if _, err := heifEnc.find(); err != nil {
		return err
	}
	printed, _ := heifEnc.ask(context.Background(), "--list-encoders") // old versions have no list
	if hasNoHEVCEncoder.MatchString(printed.stdout) {
		return errors.New("writing HEIC needs an HEVC encoder for heif-enc, which has none; " +
			"install it with: apt install libheif-plugin-x265, or: brew install libheif")
	}
	return nil
}

// CheckAVIFEncoder is CheckHEICEncoder for AVIF.
func CheckAVIFEncoder() error {
	_, err := avifEnc.find()
	return err
}

// heifEncoder is what differs between HEIC and AVIF.
type heifEncoder struct {
	program
	// usualQuality and usualChroma are for a picture from another format.
	usualQuality int
	usualChroma  string
	// question is the option whose answer tells encode what this version can do.
	question string
	encode   func(j *heifJob, ctx context.Context, m *raster.Image, quality int) (coded, error)
}

// EncodeHEIC writes an 8-bit or 16-bit image. Its orientation becomes a property of the picture.
func EncodeHEIC(ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, e Encoding) ([]string, error) {
	// Phones decode only 4:2:0.
	return heifEncoder{heifEnc, 65, "420", "--list-encoders", (*heifJob).runHEIFEnc}.write(ctx, w, m, md, e)
}

// EncodeAVIF is EncodeHEIC for AVIF.
func EncodeAVIF(ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, e Encoding) ([]string, error) {
	return heifEncoder{avifEnc, 85, "444", "--help", (*heifJob).runAVIFEnc}.write(ctx, w, m, md, e)
}

func (h heifEncoder) write(
	ctx context.Context, w io.Writer, m *raster.Image, md meta.Metadata, e Encoding,
) (warnings []string, err error) {
	var c *catalogue
	if e.Source != nil {
		c, err = openHEIF(inMemory(e.Source.data))
	}
	if err == nil && !e.Unchanged {
		c, warnings, err = h.withNewPicture(ctx, c, m, md, e)
	}
	if err != nil {
		return nil, err
	}
	if e.Strip {
		lost := c.strip()
		if lost {
			warnings = append(warnings, "stripping the metadata dropped "+companions)
		}
		if slices.ContainsFunc(c.items, (*item).isGainMap) {
			md.AddAppleHDR(e.AppleHDR)
		}
	}
	c.setTags(md.EXIFWithResolution(), md.XMP)
	return warnings, c.write(w)
}

// heifJob is the coding of one picture.
type heifJob struct {
	*session
	sampling
	help help
	code colourCode
}

// withNewPicture encodes m, and returns a catalogue with it as the main picture. source is nil for a
// picture from another format.
func (h heifEncoder) withNewPicture(
	ctx context.Context, source *catalogue, m *raster.Image, md meta.Metadata, e Encoding,
) (c *catalogue, warnings []string, err error) {
	s, err := h.start(shapeOf(m), e.Options)
	if err != nil {
		return nil, nil, err
	}
	defer s.end()
	job := heifJob{session: s, sampling: h.samplingFor(m, source, e)}
	job.help, err = s.ask(ctx, h.question)
	if err != nil {
		return nil, nil, err
	}
	var profile []byte
	job.code, profile = colourFor(md, source)
	result, warnings, err := e.code(m, coder{
		encode: func(m *raster.Image, quality int) (coded, error) { return h.encode(&job, ctx, m, quality) },
		usual:  h.usualQuality, least: 1,
		mayBeLossless: source != nil && job.chroma == "444" && isReversible(source.primary.colourCode().matrix),
	})
	if err != nil {
		return nil, nil, err
	}
	if job.bits < e.Bits {
		warnings = append(warnings, fmt.Sprintf("reduced the depth from %d-bit to %d-bit samples; PNG, TIFF and "+
			"JPEG XL hold them all", e.Bits, job.bits))
	}
	c, err = openHEIF(inMemory(result.data))
	if err != nil {
		return nil, nil, err
	}
	parts := c.mainParts()
	c.keepOnly(func(it *item) bool { return parts[it] })
	code := job.codeAt(result.quality)
	// heif-enc 1.15 applies BT.601's matrix, whichever it is told.
	if code.matrix == identityMatrix && c.primary.colourCode().matrix != identityMatrix {
		code.matrix = bt601Matrix
		warnings = append(warnings, "this version of "+s.name()+" rounds colours to YCbCr, so it is not quite lossless")
	}
	c.setColour(h.colourProperties(code, profile))
	if source != nil {
		source.replacePicture(c)
		return source, warnings, nil
	}
	c.primary.describe(lightLevels(md.PNGColour)...)
	c.turn(turnsFor(md.Orientation()))
	return c, warnings, nil
}

// isReversible is true of the matrices that lossless files use: none, and YCgCo in its three forms.
func isReversible(matrix int) bool { return slices.Contains([]int{identityMatrix, 8, 16, 17}, matrix) }

func (h heifEncoder) samplingFor(m *raster.Image, source *catalogue, e Encoding) sampling {
	s := sampling{bits: 10, chroma: h.usualChroma} // the most bits that phones decode
	switch {
	case m.Depth == raster.Uint8:
		s.bits = 8
	case e.Deepest || e.Bits == 11 || e.Bits == 12 || source != nil && e.Bits > 12:
		s.bits = 12
	}
	switch {
	case m.Layout.IsGrey():
		s.chroma = monochrome
	case source != nil && slices.Contains([]string{"420", "422", "444"}, source.primary.sampling().chroma):
		s.chroma = source.primary.sampling().chroma
	}
	return s
}

// colourFor says what the source said, or else what the metadata does.
func colourFor(md meta.Metadata, source *catalogue) (code colourCode, profile []byte) {
	if source != nil {
		if len(md.Profile) > 0 { // a malformed one has been dropped
			profile = source.primary.profile()
		}
		return source.primary.colourCode(), profile
	}
	code, isCoded := codeOfChunks(md.PNGColour)
	if !isCoded && len(md.Profile) == 0 {
		code = colourCode{primaries: bt709, transfer: sRGBTransfer}
	}
	return code, md.Profile
}

// codeAt returns the colour code with its matrix. A lossy picture gets BT.601's, which is the one that
// all versions of the programs apply, and that readers assume where none is stated.
func (j *heifJob) codeAt(quality int) colourCode {
	code := j.code
	code.matrix = bt601Matrix
	if quality == lossless && j.chroma != monochrome {
		code.matrix = identityMatrix
	}
	return code
}

func (j *heifJob) chromaAt(quality int) string {
	if j.codeAt(quality).matrix == identityMatrix {
		return "444"
	}
	return j.chroma
}

func (h heifEncoder) colourProperties(code colourCode, profile []byte) (colour []property) {
	if len(profile) > 0 {
		colour = append(colour, profileProperty(profile))
	}
	// Some of Apple's readers refuse a HEIC with two, so a code that adds nothing to a profile is left out.
	addsNothing := code == colourCode{unspecified, unspecified, bt601Matrix}
	if len(profile) == 0 || !addsNothing || h.format != heifEnc.format {
		colour = append(colour, code.property(true))
	}
	return colour
}

func (j *heifJob) runHEIFEnc(ctx context.Context, m *raster.Image, quality int) (coded, error) {
	code, result := j.codeAt(quality), j.file("out.heic")
	args := []string{
		"-o", result, "-q", strconv.Itoa(quality), "--full_range_flag=1",
		fmt.Sprint("--colour_primaries=", code.primaries), fmt.Sprint("--transfer_characteristic=", code.transfer),
		fmt.Sprint("--matrix_coefficients=", code.matrix),
	}
	if j.bits > 8 {
		args = append(args, "-b", strconv.Itoa(j.bits))
	}
	if quality == lossless {
		args = append(args, "-L")
	}
	if chroma := j.chromaAt(quality); chroma != monochrome {
		args = append(args, "-p", "chroma="+chroma)
	}
	if j.help.mentions("x265") {
		// This preset takes half the time of heif-enc's own, for 3% more bytes.
		args = append(args, "-e", "x265", "-p", "preset=fast", "-p", "x265:pools="+j.workers())
	}
	g := gridFor(m)
	for i := range g.columns * g.rows {
		input, err := j.storePNG(ctx, fmt.Sprint("in", i), g.tile(m, i))
		if err != nil {
			return coded{}, err
		}
		args = append(args, input)
	}
	return j.encode(ctx, result, quality, g.join, args...)
}

func (j *heifJob) runAVIFEnc(ctx context.Context, m *raster.Image, quality int) (coded, error) {
	input, err := j.storePNG(ctx, "in", m)
	if err != nil {
		return coded{}, err
	}
	code, result := j.codeAt(quality), j.file("out.avif")
	args := []string{
		// The bytes are the same for any number of threads but one.
		"--jobs", strconv.Itoa(max(parallel.Workers(j.Threads), 2)),
		"--depth", strconv.Itoa(j.bits), "--yuv", j.chromaAt(quality), "--range", "full",
		"--cicp", fmt.Sprintf("%d/%d/%d", code.primaries, code.transfer, code.matrix),
	}
	if j.help.mentions("--qcolor") {
		args = append(args, "--qcolor", strconv.Itoa(quality), "--qalpha", "100")
	} else { // before libavif 1.0
		quantiser := strconv.Itoa(((lossless-quality)*63 + 50) / 100)
		args = append(args, "--min", quantiser, "--max", quantiser, "--minalpha", "0", "--maxalpha", "0")
	}
	return j.encode(ctx, result, quality, measureHEIF, append(args, input, result)...)
}

func measureHEIF(file []byte) (coded, error) {
	c, err := openHEIF(inMemory(file))
	if err != nil {
		return coded{}, err
	}
	return coded{data: file, size: c.colourBytes()}, nil
}
