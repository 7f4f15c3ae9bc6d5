package external

import (
	"context"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/imagefile/tiff"
	"chromadenoise/internal/photo/raster"
)

// RawExtensions are those that cameras give their raw files.
var RawExtensions = strings.Fields(`
	.3fr .arw .bay .cap .cr2 .cr3 .crw .cs1 .dcr .dcs .dng .erf .fff .iiq .k25 .kdc .mdc .mef .mos .mrw
	.nef .nrw .orf .pef .pxn .qtk .raf .raw .rdc .rw2 .rwl .sr2 .srf .srw .sti .x3f`)

// IsRaw reports whether src is a file with the name of a raw, which LibRaw knows. Some have no
// signature: LibRaw tells them by their size alone, so it is not asked about files of other names.
// The error says what to install if it could not be asked.
func IsRaw(ctx context.Context, src *io.SectionReader) (bool, error) {
	path := pathOf(src)
	if !slices.Contains(RawExtensions, strings.ToLower(filepath.Ext(path))) {
		return false, nil
	}
	if _, err := rawIdentify.find(); err != nil {
		return false, err
	}
	return identify(ctx, path).width > 0, nil
}

// pathOf returns the absolute path of the file that src reads, or "".
func pathOf(src *io.SectionReader) string {
	outer, _, _ := src.Outer()
	file, ok := outer.(*os.File)
	if !ok {
		return ""
	}
	path, _ := filepath.Abs(file.Name())
	return path
}

// rawFacts is what raw-identify says of a file. What it does not say is zero.
type rawFacts struct {
	width, height int
	// asShot and daylight are white balances: a multiplier for each colour of the sensor.
	asShot, daylight []float64
}

// The labels are those of LibRaw 0.20 and later, and then those of earlier versions.
var (
	sizeLine     = regexp.MustCompile(`(?m)^Image size: *(\d{1,7}) x +(\d{1,7})`)
	asShotLine   = regexp.MustCompile(`(?m)^(?: +As shot|Camera multipliers:)((?: +[\d.e+]+){3,4})`)
	daylightLine = regexp.MustCompile(`(?m)^(?:Derived D65|Daylight) multipliers:((?: +[\d.e+]+){3,4})`)
)

func identify(ctx context.Context, path string) rawFacts {
	if path == "" {
		return rawFacts{}
	}
	printed, _ := rawIdentify.ask(ctx, "-v", path) // if this fails, the decoder says what is wrong
	return parseRawFacts(printed.stdout)
}

func parseRawFacts(text string) (facts rawFacts) {
	if size := sizeLine.FindStringSubmatch(text); size != nil {
		facts.width, _ = strconv.Atoi(size[1]) // both are digits
		facts.height, _ = strconv.Atoi(size[2])
	}
	multipliers := func(line *regexp.Regexp) (values []float64) {
		if match := line.FindStringSubmatch(text); match != nil {
			for word := range strings.FieldsSeq(match[1]) {
				if v, err := strconv.ParseFloat(word, 32); err == nil && v > 0 { // a second green may be 0
					values = append(values, v)
				}
			}
		}
		if len(values) < 3 {
			return nil
		}
		return values
	}
	facts.asShot, facts.daylight = multipliers(asShotLine), multipliers(daylightLine)
	return facts
}

// ReadRawHeader returns about the shape of the image, if the program is there to develop it.
func ReadRawHeader(src *io.SectionReader) (codec.Header, error) {
	if _, err := dcraw.find(); err != nil {
		return codec.Header{}, err
	}
	h, known := rawHeader(src, func() rawFacts { return identify(context.Background(), pathOf(src)) })
	if !known { // at about a byte a pixel
		h.Width = int(math.Sqrt(float64(src.Size()))) + 1
		h.Height = h.Width
	}
	return h, nil
}

// rawHeader goes by the TIFF structure, or else asks LibRaw.
func rawHeader(src *io.SectionReader, ask func() rawFacts) (h codec.Header, known bool) {
	h = codec.Header{Layout: raster.RGB, Depth: raster.Uint16}
	h.Width, h.Height = tiff.LargestSize(src)
	// Some have only a preview's size in their directories.
	if float64(h.Width)*float64(h.Height) > float64(src.Size())/16 {
		return h, true
	}
	facts := ask()
	h.Width, h.Height = facts.width, facts.height
	return h, h.Width > 0
}

// DecodeRaw develops the picture, upright, and reads its metadata into found.
func DecodeRaw(ctx context.Context, src *io.SectionReader, opts Options, found *meta.Collector) (*raster.Image, error) {
	s, err := dcraw.start(codec.Header{}, opts)
	if err != nil {
		return nil, err
	}
	defer s.end()
	input, err := s.copyIn("in.raw", src)
	if err != nil {
		return nil, err
	}
	facts := identify(ctx, input)
	if h, known := rawHeader(src, func() rawFacts { return facts }); known {
		if err := opts.Check(h); err != nil {
			return nil, err
		}
		s.expect(h)
	}
	args, balance := facts.development(opts.Linear)
	m, developed, err := s.decode(ctx, input+".tiff", firstFrame, append(args, input)...)
	if err != nil {
		return nil, err
	}
	if facts.lacksWhiteBalance() && !m.Layout.IsGrey() {
		found.Warn("it records no white balance, so it was developed for daylight")
	}
	tags := cameraTags(src, found)
	if tags == nil || tags.Find(ifd.ExifIFD) == nil && tags.Find(tagMake) == nil {
		tags, _ = developed.Tags() // the camera and the exposure, at least
	}
	orientation := min(max(int(tags.Number(ifd.Orientation)), 1), 8)
	m = applyDefaultCrop(m, src, found)
	keepPhotographic(tags, found)
	found.SetTags(tags)
	alreadyUpright(found, m, orientation)
	if !opts.Linear {
		found.Profile = meta.SRGBProfile(m.Layout.IsGrey())
		return m, nil
	}
	if balance == nil && !m.Layout.IsGrey() {
		found.Warn("raw-identify did not give its white balance, so it may be darker than other frames")
	}
	found.Profile = meta.LinearProPhotoProfile(m.Layout.IsGrey())
	return restoreWhite(m, balance), nil
}

func (f rawFacts) lacksWhiteBalance() bool { return f.asShot == nil && f.daylight != nil }

// development returns the options of dcraw_emu, and the white balance that they choose. Nothing
// in them depends on what a frame shows, so that the frames of a sequence match.
func (f rawFacts) development(linear bool) (args []string, balance []float64) {
	// A 16-bit TIFF, scaled neither by its histogram nor by its brightest sample.
	args, balance = []string{"-T", "-6", "-W", "-c", "0"}, f.daylight
	if !f.lacksWhiteBalance() { // LibRaw would otherwise guess one from each frame
		args, balance = append(args, "-w"), f.asShot
	}
	if !linear {
		return append(args, "-g", "2.4", "12.92"), balance // sRGB's curve
	}
	// ProPhoto RGB. Highlight mode 3 clips nothing, and rebuilds only the samples that saturated
	// the sensor, which would otherwise turn magenta.
	return append(args, "-g", "1", "1", "-o", "4", "-H", "3"), balance
}

// restoreWhite returns floats in which 1 is the white of an sRGB development. To make room
// for the highlights, LibRaw has darkened the picture by the spread of the white balance.
func restoreWhite(m *raster.Image, balance []float64) *raster.Image {
	m = m.Convert(m.Layout, raster.Float32)
	if balance != nil && !m.Layout.IsGrey() {
		gain := float32(slices.Max(balance) / slices.Min(balance))
		for i := range m.Pix32 {
			m.Pix32[i] *= gain
		}
	}
	return m
}

func firstFrame(
	ctx context.Context, src *io.SectionReader, opts codec.Options, found *meta.Collector,
) (*raster.Image, error) {
	file, err := tiff.Decode(ctx, src, opts, found)
	if err != nil {
		return nil, err
	}
	return file.Frames[0].Image, nil
}
