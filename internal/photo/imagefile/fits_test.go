package imagefile

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

// fitsUnit makes a header from cards such as "BITPIX=8", and pads the data.
func fitsUnit(cards, data string) []byte {
	var header []byte
	for card := range strings.FieldsSeq(cards) {
		key, value, _ := strings.Cut(card, "=")
		header = fmt.Appendf(header, "%-8s= %20s%50s", key, value, "")
	}
	header = fmt.Appendf(header, "%-*s", 2880-len(header), "END")
	return slices.Concat(header, []byte(data), make([]byte, (2880-len(data))%2880))
}

const (
	fitsColumn    = " NAXIS=2 NAXIS1=1 NAXIS2=2 "
	fitsExtension = "XTENSION='IMAGE' BITPIX=8" + fitsColumn + "PCOUNT=0 GCOUNT=1 "
	fitsTable     = "XTENSION='BINTABLE' BITPIX=8 NAXIS=2 NAXIS1=5 NAXIS2=1 PCOUNT=0 GCOUNT=1"
)

var fitsTopDown = fitsUnit("SIMPLE=T BITPIX=8 NAXIS=0 ROWORDER='TOP-DOWN'", "")

var fitsVariants = map[string]struct {
	file []byte
	want []float32
}{
	"bytes":    {fitsUnit("SIMPLE=T BITPIX=8"+fitsColumn+"EXPTIME=30.", "\x01\x02"), []float32{2, 1}},
	"top down": {fitsUnit("SIMPLE=T BITPIX=8"+fitsColumn+"ROWORDER='TOP-DOWN'", "\x01\x02"), []float32{1, 2}},
	"unsigned": {
		fitsUnit("SIMPLE=T BITPIX=16"+fitsColumn+"BZERO=32768 BSCALE=1", "\x80\x00\x7F\xFF"), []float32{65535, 0},
	},
	"signed": {
		fitsUnit("SIMPLE=T BITPIX=16"+fitsColumn, "\x80\x01\x7F\xFF"), []float32{0.5, -0.5},
	}, // on the scale of unsigned ones
	"scaled": {
		fitsUnit("SIMPLE=T BITPIX=16"+fitsColumn+"BZERO=10 BSCALE=2 BLANK=7", "\x00\x03\x00\x07"),
		[]float32{float32(math.NaN()), 16},
	},
	"floats": {fitsUnit("SIMPLE=T BITPIX=-32"+fitsColumn, "\x40\x40\x00\x00\xBF\x80\x00\x00"), []float32{-1, 3}},
	"planes": {
		fitsUnit("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=2 NAXIS2=1 NAXIS3=3", "\x01\x04\x02\x05\x03\x06"),
		[]float32{1, 2, 3, 4, 5, 6},
	},
	"inherited":     {slices.Concat(fitsTopDown, fitsUnit(fitsExtension+"INHERIT=T", "\x01\x02")), []float32{1, 2}},
	"not inherited": {slices.Concat(fitsTopDown, fitsUnit(fitsExtension, "\x01\x02")), []float32{2, 1}},
	"overruled": {
		slices.Concat(fitsTopDown, fitsUnit(fitsExtension+"INHERIT=T ROWORDER='BOTTOM-UP'", "\x01\x02")),
		[]float32{2, 1},
	},
	"after a thumbnail": {
		slices.Concat(fitsTopDown, fitsUnit(fitsExtension+"EXTNAME='Thumbnail'", "ab"),
			fitsUnit(fitsExtension, "\x01\x02")),
		[]float32{2, 1},
	},
	"extension": {
		slices.Concat(
			fitsUnit("SIMPLE=T BITPIX=8 NAXIS=0", ""),
			fitsUnit(fitsExtension, "\x01\x02"),
			fitsUnit(fitsTable, "stars"),
		),
		[]float32{2, 1},
	},
}

func TestFITSIsReadAndWrittenBackAsItWas(t *testing.T) {
	for name, c := range fitsVariants {
		t.Run(name, func(t *testing.T) {
			p := mustDecode(t, c.file)
			for i, want := range c.want {
				got := p.Image.Sample(i)
				if math.Abs(float64(got-want)) > 1e-4 || math.IsNaN(float64(got)) != math.IsNaN(float64(want)) {
					t.Errorf("sample %d is %v, want %v", i, got, want)
				}
			}
			written, warnings := mustEncode(t, p, WriteOptions{Format: FITS})
			words := func(file []byte) string { return strings.ReplaceAll(string(file), " ", "") }
			wantWarnings(t, warnings)
			if len(written) != len(c.file) || words(written) != words(c.file) {
				t.Errorf("wrote %q", strings.ReplaceAll(words(written), "\x00", ""))
			}
			stripped, _ := through(t, p, WriteOptions{Format: FITS, Strip: true})
			if !sameSamples(stripped.Image, p.Image) {
				t.Error("stripping changed the picture")
			}
		})
	}
}

func TestFITSMatchesItsReference(t *testing.T) {
	p := sample(t, "stack_fits.fits")
	if !sameSamples(p.Image, sample(t, "stack_fits.ref.tif").Image) {
		t.Error("the pixels differ")
	}
	_, warnings := through(t, p, WriteOptions{Format: TIFF})
	wantWarnings(t, warnings, "FITS header cards")
}

func TestFITSCardsFollowTheSamples(t *testing.T) {
	p := mustDecode(t,
		fitsUnit("SIMPLE=T BITPIX=8"+fitsColumn+"BLANK=1 DATAMAX=255 DATASUM='5' OBSERVER='Me'", "\x01\x02"))
	written, _ := mustEncode(t, p, WriteOptions{Format: FITS, Depth: raster.Uint16})
	header := strings.ReplaceAll(string(written[:2880]), " ", "")
	if !strings.HasSuffix(header, "BLANK=-32511DATAMAX=65535OBSERVER='Me'END") {
		t.Errorf("the header is %s", header)
	}
	written, _ = mustEncode(t, p, WriteOptions{Format: FITS, Strip: true})
	if bytes.Contains(written, []byte("OBSERVER")) {
		t.Error("-strip kept a card")
	}
}

func TestFITSRefusalsNameTheCause(t *testing.T) {
	empty := fitsUnit("SIMPLE=T BITPIX=8 NAXIS=0", "")
	for cause, data := range map[string][]byte{
		"cube":             fitsUnit("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=5", "abcde"),
		"truncated":        fitsUnit("SIMPLE=T BITPIX=8 NAXIS=2 NAXIS1=100 NAXIS2=100", "a"),
		"BITPIX":           fitsUnit("SIMPLE=T BITPIX=7"+fitsColumn, "ab"),
		"without an image": empty,
		"tile-compressed": slices.Concat(empty,
			fitsUnit(fitsTable+" ZIMAGE=T", "tiles"), fitsUnit(fitsExtension, "ab")),
		"funpack": slices.Concat(empty, fitsUnit(fitsTable+" ZIMAGE=T", "tiles")),
	} {
		_, err := tryDecode(t, data)
		wantError(t, err, cause)
	}
}

func TestFITSKeepsItsProfile(t *testing.T) {
	icc := profile(meta.SpaceRGB, 300)
	extension := fitsUnit("XTENSION='IMAGE' BITPIX=8 NAXIS=1 NAXIS1=300 PCOUNT=0 GCOUNT=1 EXTNAME='ICCProfile'",
		string(icc))
	colour := fitsUnit("SIMPLE=T BITPIX=8 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=3 EXTEND=T", "abc")
	p := mustDecode(t, slices.Concat(colour, extension))
	fromTIFF, _ := through(t, p, WriteOptions{Format: TIFF})
	for _, p := range []*Picture{p, fromTIFF} {
		for _, opts := range []WriteOptions{{Format: PNG}, {Format: FITS}, {Format: FITS, Strip: true}} {
			written, warnings := mustEncode(t, p, opts)
			wantWarnings(t, warnings)
			if !bytes.Equal(mustDecode(t, written).Meta.Profile, icc) {
				t.Errorf("%s to %+v lost the profile", p.Format, opts)
			}
			if opts.Format == FITS && (bytes.Count(written, icc) != 1 ||
				bytes.Count(written, []byte("EXTEND  =")) != 1) {
				t.Errorf("%s to %+v does not have one extension", p.Format, opts)
			}
		}
	}
	// One that does not fit the picture is other data, and must not make it RGB.
	grey := mustDecode(t, slices.Concat(fitsVariants["bytes"].file, extension))
	written, _ := mustEncode(t, grey, WriteOptions{Format: FITS})
	if !grey.Image.Layout.IsGrey() || !bytes.HasSuffix(written, extension) {
		t.Error("a grey picture took the profile, or lost its extension")
	}
}

func TestFITSMosaicsAreTold(t *testing.T) {
	const planes = " NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=3 "
	for cards, want := range map[string]bool{
		fitsColumn + "BAYERPAT='RGGB'": true, fitsColumn + "COLORTYP='GRBG'": true,
		fitsColumn + "BAYERPAT='VALID'": true, fitsColumn + "BAYERPAT='INVALID'": false,
		fitsColumn + "BAYERPAT=''": false, planes + "BAYERPAT='RGGB'": false,
	} {
		p := mustDecode(t, fitsUnit("SIMPLE=T BITPIX=8"+cards, "abc"))
		stripped, _ := mustEncode(t, p, WriteOptions{Format: FITS, Strip: true})
		for _, p := range []*Picture{p, mustDecode(t, stripped)} {
			if p.Frames()[0].Mosaic != want || strings.Contains(fmt.Sprint(p.Warnings), "Bayer mosaic") != want {
				t.Errorf("%s: want a mosaic to be %v, with the warnings %q", cards, want, p.Warnings)
			}
		}
	}
}

// FuzzFITS varies the cards and the data, as the fuzzer would get lost in the padding.
func FuzzFITS(f *testing.F) {
	f.Add("BITPIX=16"+fitsColumn+"BZERO=10 BSCALE=2D0 BLANK=7 DATAMAX=5", "", "abcd")
	f.Add("BITPIX=-64 NAXIS=3 NAXIS1=1 NAXIS2=1 NAXIS3=3 ROWORDER='TOP-DOWN'", fitsTable, "abcd")
	f.Add("BITPIX=8 NAXIS=0 EXTEND=T", "XTENSION='IMAGE' BITPIX=32"+fitsColumn+"BZERO=2147483648 BLANK=0", "")
	f.Fuzz(func(t *testing.T, first, second, data string) {
		if max(len(first), len(second)) > 200 || len(strings.Fields(first+" "+second)) > 30 || len(data) > 2880 {
			t.Skip("too long for a block")
		}
		file := slices.Concat(fitsUnit("SIMPLE=T "+first, data), fitsUnit(second, "ab"+data[min(2, len(data)):]))
		if p := checkedInput(t, file); p != nil {
			checkWritable(t, p, FITS)
		}
	})
}
