// Package fits reads and writes FITS files whose image is one plane, or three
// that are red, green and blue.
package fits

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// Signature is what a file starts with.
const Signature = "SIMPLE  ="

const (
	cardSize  = 80
	blockSize = 2880
	keySize   = 8
)

// cards are the lines of a header, without END.
type cards []string

func keyOf(card string) string { return strings.TrimSpace(card[:keySize]) }

// valueOf returns a card's value without quotes, and the comment that follows it.
func valueOf(card string) (value, comment string) {
	if card[keySize] != '=' {
		return "", ""
	}
	value, comment, _ = strings.Cut(card[keySize+1:], "/")
	return strings.Trim(value, "' "), strings.TrimSpace(comment)
}

func parseNumber(value string) (float64, bool) {
	number, err := strconv.ParseFloat(strings.ReplaceAll(value, "D", "E"), 64)
	return number, err == nil && !math.IsNaN(number) && !math.IsInf(number, 0)
}

// hdu is a header and data unit: a header, and the place of its data.
type hdu struct {
	cards            cards
	values           map[string]string
	start, data, end int64
	bitpix           int
	axes             []int
	dataBytes        int64
	role             role
	// inherited has the cards of the primary header that count as its own.
	inherited cards
}

func (u hdu) number(key string, fallback float64) float64 {
	if number, ok := parseNumber(u.values[key]); ok {
		return number
	}
	return fallback
}

func (u hdu) integer(key string, fallback int) int {
	return int(max(-1<<40, min(u.number(key, float64(fallback)), 1<<40)))
}

// role is what an HDU holds.
type role int

const (
	otherData role = iota
	image
	compressedImage
	thumbnail
	iccProfile
)

// The names of the extensions in which Siril and PixInsight store a profile and a preview.
const profileName, thumbnailName = "ICCProfile", "Thumbnail"

func (u hdu) findRole() role {
	isArray := (u.start == 0 || u.values["XTENSION"] == "IMAGE") && len(u.axes) > 0 && !slices.Contains(u.axes, 0)
	isNamed := func(name string) bool { return u.start > 0 && strings.EqualFold(u.values["EXTNAME"], name) }
	switch {
	case isArray && u.bitpix == 8 && isNamed(profileName):
		return iccProfile
	case u.values["ZIMAGE"] == "T":
		return compressedImage
	case !isArray || len(u.axes) < 2:
		return otherData
	case isNamed(thumbnailName):
		return thumbnail
	}
	return image
}

func (u hdu) isPicture() bool { return u.role == image || u.role == compressedImage }

// meaningKeys are those of the cards without which the samples would be misread.
var meaningKeys = []string{"ROWORDER", "BAYERPAT", "COLORTYP", "XBAYROFF", "YBAYROFF"}

func givesMeaning(card string) bool { return slices.Contains(meaningKeys, keyOf(card)) }

// inherit takes from the primary header the cards of meaningKeys that u lacks, if u says INHERIT = T.
func (u *hdu) inherit(primary hdu) {
	if u.start == 0 || u.values["INHERIT"] != "T" {
		return
	}
	for _, card := range primary.cards {
		if key := keyOf(card); givesMeaning(card) && u.values[key] == "" {
			u.values[key], u.inherited = primary.values[key], append(u.inherited, card)
		}
	}
}

// colourFilters matches a pattern such as RGGB, and what MaxIm DL and Fujifilm's cameras have in its place.
var colourFilters = regexp.MustCompile(`^(?i:[RGBCMY]{4,}|VALID|X-?TRANS.*)$`)

// saysMosaic is true also of many debayered pictures, whose programs leave the card in place.
func (u hdu) saysMosaic() bool {
	return colourFilters.MatchString(cmp.Or(u.values["BAYERPAT"], u.values["COLORTYP"]))
}

func padded(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }

func readHDU(src *io.SectionReader, start int64) (u hdu, err error) {
	u.start, u.values = start, map[string]string{}
	for u.data = start; ; {
		if u.data-start > meta.MaxBlock {
			return u, codec.Damaged("its header does not end")
		}
		block, err := codec.Bytes(src, u.data, blockSize)
		if err != nil {
			return u, err
		}
		u.data += blockSize
		for line := range slices.Chunk(block, cardSize) {
			card := string(line)
			if keyOf(card) == "END" {
				return u, u.measure(src.Size())
			}
			u.cards = append(u.cards, card)
			if u.values[keyOf(card)] == "" {
				u.values[keyOf(card)], _ = valueOf(card)
			}
		}
	}
}

func (u *hdu) measure(fileSize int64) error {
	const maxAxes = 999
	u.bitpix = u.integer("BITPIX", 0)
	count, numbers := u.integer("NAXIS", -1), 1.0
	if !slices.Contains([]int{8, 16, 32, 64, -32, -64}, u.bitpix) || count < 0 || count > maxAxes {
		return codec.Damaged("its BITPIX or NAXIS card is missing or wrong")
	}
	for i := range count {
		length := u.integer(fmt.Sprint("NAXIS", i+1), -1)
		if length < 0 {
			return codec.Damaged("its NAXIS%d card is missing or wrong", i+1)
		}
		u.axes, numbers = append(u.axes, length), min(numbers*float64(length), 1<<60)
	}
	if count == 0 {
		numbers = 0
	}
	size := math.Abs(float64(u.bitpix/8)) * (numbers + float64(max(u.integer("PCOUNT", 0), 0)))
	if size > float64(fileSize-u.data) {
		return codec.ErrTruncated
	}
	u.dataBytes, u.role = int64(size), u.findRole()
	u.end = min(u.data+padded(u.dataBytes), fileSize) // some programs leave out the last padding
	return nil
}

// readHDUs returns them all, and the index of the first picture. Only that and the primary keep their cards.
func readHDUs(src *io.SectionReader) (hdus []hdu, first int, err error) {
	first = -1
	for start := int64(0); ; {
		u, err := readHDU(src, start)
		if err != nil {
			return nil, 0, err
		}
		if first < 0 && u.isPicture() {
			first = len(hdus)
		} else if start > 0 {
			u.cards, u.values = nil, nil
		}
		hdus, start = append(hdus, u), u.end
		if next, _ := codec.Bytes(src, start, keySize); string(next) != "XTENSION" {
			break
		}
	}
	switch {
	case first < 0:
		return nil, 0, errors.New("it is a FITS file without an image")
	case hdus[first].role == compressedImage:
		return nil, 0, errors.New("tile-compressed FITS is not supported; unpack it first, with funpack")
	}
	hdus[first].inherit(hdus[0])
	return hdus, first, nil
}

// shape returns the image that the HDU decodes to, but for its depth.
func (u hdu) shape() (codec.Header, error) {
	planes := slices.DeleteFunc(slices.Clone(u.axes[2:]), func(length int) bool { return length == 1 })
	if len(planes) > 1 || len(planes) == 1 && planes[0] != 3 {
		return codec.Header{}, fmt.Errorf("it is a FITS cube with axes of %v, "+
			"and only one plane, or three of colour, can be read", u.axes)
	}
	return codec.Header{Width: u.axes[0], Height: u.axes[1], Layout: codec.LayoutOf(len(planes) == 0, false)}, nil
}

// storage is how a file has its numbers: a value is zero + scale·number.
type storage struct {
	codec.Number
	zero, scale float64
	blank       *float64
}

// storageFor returns the standard's way with each type. Its bytes are unsigned and
// its other integers signed, and an offset of half their range makes them the other kind.
func storageFor(n codec.Number) storage {
	s := storage{Number: n, scale: 1}
	switch {
	case n.Kind == codec.Signed && n.Bits == 8:
		s.Kind, s.zero = codec.Unsigned, -128
	case n.Kind == codec.Unsigned && n.Bits > 8:
		s.Kind, s.zero = codec.Signed, math.Ldexp(1, n.Bits-1)
	}
	return s
}

// storage also returns the type of the values, which are floats if they are scaled.
func (u hdu) storage() (s storage, values codec.Samples, err error) {
	s = storage{
		Number: codec.Number{Kind: codec.Signed, Bits: u.bitpix},
		zero:   u.number("BZERO", 0),
		scale:  u.number("BSCALE", 1),
	}
	if u.bitpix < 0 {
		s.Number = codec.Number{Kind: codec.Float, Bits: -u.bitpix}
	} else if u.bitpix == 8 {
		s.Kind = codec.Unsigned
	}
	if s.scale == 0 {
		return s, values, codec.Damaged("its BSCALE is 0")
	}
	values.Stored = codec.Number{Kind: codec.Float, Bits: 32}
	for _, kind := range []codec.Kind{codec.Unsigned, codec.Signed, codec.Float} {
		if n := (codec.Number{Kind: kind, Bits: s.Bits}); storageFor(n) == s {
			values.Stored = n
		}
	}
	if blank := u.number("BLANK", math.NaN()); s.Kind != codec.Float && s.Nearest(blank) == blank {
		s.blank = &blank
		if values.Stored.Kind != codec.Float {
			values.NoData = new(blank + s.zero)
		}
	}
	return s, values, nil
}

// scaling relates the file's numbers to the samples of an image of the given values.
func (s storage) scaling(values codec.Samples) codec.Scaling {
	unit := codec.NumberOf(values.Stored.Depth()).White() / values.Stored.White()
	scaling := codec.Scaling{
		Number: s.Number, Zero: s.zero * unit, Scale: s.scale * unit, NoData: s.blank, Mark: float32(math.NaN()),
	}
	if gaps := values.Gaps(values.Stored.Depth()); gaps.Marked {
		scaling.Mark = gaps.Mark
	}
	return scaling
}
