package tiff

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/imagefile/meta"
)

// change is how the samples that are written differ from those that a page's tags describe.
type change struct {
	from codec.Number
	to   codec.Samples
	// everyType extends the new type to the other pages that the tags speak of.
	everyType bool
	// reshaped is set if the channels or frames are not where they were.
	reshaped bool
	inTIFF   bool
}

// gain is the factor by which the numbers grew.
func (c change) gain() float64 { return c.to.Stored.White() / c.from.White() }

// ForOtherFormat makes the main page's metadata true of a picture in another format,
// which has so many channels of the given type, side by side.
func (pages Pages) ForOtherFormat(md meta.Metadata, number codec.Number, channels int) (meta.Metadata, []string) {
	main := pages[slices.IndexFunc(pages, page.isMain)]
	tags, _ := md.Tags()
	before := tags.Marshal()
	reshaped := main.planar || main.channels != channels
	warnings := restate(tags, change{from: main.stored, to: codec.Samples{Stored: number}, reshaped: reshaped})
	if !bytes.Equal(before, tags.Marshal()) {
		md.SetTags(tags)
	}
	return md, warnings
}

// restate makes the tags that describe samples agree with those written.
func restate(tags *ifd.Tree, c change) (warnings []string) {
	description := tags.Text(ifd.ImageDescription)
	isStack := strings.HasPrefix(description, imageJPrefix) && imageJStack(description).pages > 1
	switch _, isShaped := parseShaped(description); {
	case isShaped && (c.reshaped || !c.inTIFF):
		description = keepKeys(description, func(key string) bool {
			return key != "shape" && key != "axes" && key != "truncated"
		})
	case isShaped:
		description = keepKeys(description, func(key string) bool { return key != "truncated" })
	case c.reshaped && (isOME(description) || isStack):
		warnings = append(warnings, "dropped its ImageJ or OME description, "+
			"as the channels are no longer stored as that says")
		description = ""
		tags.SetBytes(ifd.ImageJSizes, ifd.Long, nil)
		tags.SetBytes(ifd.ImageJMetadata, ifd.Byte, nil)
	case isOME(description):
		description = restateOME(description, c)
	case strings.HasPrefix(description, imageJPrefix) && c.gain() != 1:
		description = scaleNumbers(imageJRange, description, c.gain())
		scaleImageJRanges(tags, c.gain())
	}
	if description != tags.Text(ifd.ImageDescription) {
		tags.SetText(ifd.ImageDescription, description)
	}
	restateGDAL(tags, c)
	return append(warnings, restateTransfer(tags, c)...)
}

// keepKeys filters a JSON object. It returns "" for an empty one.
func keepKeys(object string, keep func(key string) bool) string {
	var fields map[string]json.RawMessage
	_ = json.Unmarshal([]byte(object), &fields) // parseShaped has read it
	before := len(fields)
	maps.DeleteFunc(fields, func(key string, _ json.RawMessage) bool { return !keep(key) })
	switch len(fields) {
	case before:
		return object
	case 0:
		return ""
	}
	filtered, _ := json.Marshal(fields)
	return string(filtered)
}

var (
	omePixelsTag       = regexp.MustCompile(`<(?:\w+:)?Pixels\s[^>]*>`)
	omeType            = regexp.MustCompile(`(\s(?:Pixel)?Type\s*=\s*["'])[^"']*`)
	omeSignificantBits = regexp.MustCompile(`\sSignificantBits\s*=\s*["']\d+["']`)
	omeFreeText        = regexp.MustCompile(`\s(?:Name|Creator|FileName)\s*=\s*(?:"[^"]*"|'[^']*')`)
	omeStructure       = regexp.MustCompile(`</?(?:\w+:)?(?:OME|Image|Pixels|Channel|TiffData)\b[^>]*>` +
		`|<(?:\w+:)?UUID\b[^>]*>[^<]*</[^>]*>`)

	imageJRange     = regexp.MustCompile(`(\n(?:min|max)=)([^\n]+)`)
	imageJStructure = regexp.MustCompile(`(?m)^(?:ImageJ|images|channels|slices|frames|hyperstack|order|mode)=.*$`)

	gdalStatistics = regexp.MustCompile(`\s*<Item name="STATISTICS_[^>]*>[^<]*</Item>`)
	gdalScale      = regexp.MustCompile(`(<Item [^>]*role="scale"[^>]*>)([^<]+)`)
)

func restateOME(description string, c change) string {
	to := c.to.Stored
	name := map[codec.Kind]string{codec.Unsigned: "uint", codec.Signed: "int"}[to.Kind] + strconv.Itoa(to.Bits)
	if to.Kind == codec.Float {
		name = map[int]string{32: "float", 64: "double"}[to.Bits]
	}
	if c.from == to && !c.everyType {
		return description
	}
	return omePixelsTag.ReplaceAllStringFunc(description, func(tag string) string {
		retyped := omeType.ReplaceAllString(tag, "${1}"+name)
		if retyped == tag && c.from == to {
			return tag
		}
		return omeSignificantBits.ReplaceAllString(retyped, "")
	})
}

// scaleNumbers multiplies the second group of each match, which has only two.
func scaleNumbers(pattern *regexp.Regexp, text string, factor float64) string {
	return pattern.ReplaceAllStringFunc(text, func(match string) string {
		parts := pattern.FindStringSubmatch(match)
		number, err := strconv.ParseFloat(strings.TrimSpace(parts[2]), 64)
		if err != nil {
			return match
		}
		return parts[1] + strconv.FormatFloat(number*factor, 'g', -1, 64)
	})
}

// scaleImageJRanges moves each channel's display range. The block starts with a
// list of kinds and their counts, and another tag has the size of that and of each item.
func scaleImageJRanges(tags *ifd.Tree, factor float64) {
	const ranges = 'r'<<24 | 'a'<<16 | 'n'<<8 | 'g'
	sizes, block, order := tags.Find(ifd.ImageJSizes), tags.Find(ifd.ImageJMetadata), tags.Order
	if sizes == nil || block == nil || sizes.Type != ifd.Long {
		return
	}
	rest, left := block.Data, sizes.Data
	next := func() (item []byte) {
		if len(left) >= 4 {
			size := min(int(order.Uint32(left)), len(rest))
			item, rest, left = rest[:size], rest[size:], left[4:]
		}
		return item
	}
	for kinds := next(); len(kinds) >= 12; kinds = kinds[8:] {
		for n := order.Uint32(kinds[8:]); n > 0 && len(left) >= 4; n-- {
			for item := next(); order.Uint32(kinds[4:]) == ranges && len(item) >= 8; item = item[8:] {
				order.PutUint64(item, math.Float64bits(factor*math.Float64frombits(order.Uint64(item))))
			}
		}
	}
}

func restateGDAL(tags *ifd.Tree, c change) {
	if items := tags.Text(ifd.GDALMetadata); items != "" {
		if c.gain() != 1 {
			items = scaleNumbers(gdalScale, items, 1/c.gain())
		}
		tags.SetText(ifd.GDALMetadata, gdalStatistics.ReplaceAllString(items, "")) // GDAL counts again
	}
	old, err := strconv.ParseFloat(strings.TrimSpace(tags.Text(ifd.GDALNoData)), 64)
	switch mark := c.to.NoData; {
	case mark == nil:
		// A value that no sample can have does no harm.
		if err == nil && (!c.inTIFF || c.to.Stored.Kind == codec.Float || c.to.Stored.Nearest(old) == old) {
			tags.SetText(ifd.GDALNoData, "")
		}
	case err == nil && old == *mark:
	case c.to.Stored.Kind == codec.Float:
		tags.SetText(ifd.GDALNoData, strings.ToLower(strconv.FormatFloat(*mark, 'g', -1, 64)))
	default:
		tags.SetText(ifd.GDALNoData, fmt.Sprintf("%.0f", *mark))
	}
}

// restateTransfer gives the TransferFunction an entry for each value of a sample.
// In EXIF it has 256 at any depth.
func restateTransfer(tags *ifd.Tree, c change) (warnings []string) {
	field := tags.Find(ifd.TransferFunction)
	if field == nil || field.Type != ifd.Short {
		return nil
	}
	tables, length, wanted := 1, len(field.Data)/2, 256
	if length%3 == 0 {
		tables, length = 3, length/3
	}
	if c.inTIFF && c.to.Stored.Kind == codec.Unsigned && c.to.Stored.Bits <= 16 {
		wanted = 1 << c.to.Stored.Bits
	} else if c.inTIFF || length < 2 {
		tags.SetBytes(ifd.TransferFunction, ifd.Short, nil)
		return []string{"dropped its TransferFunction, which only samples of 8 or 16 bits can have"}
	}
	var values []int
	for table := range slices.Chunk(field.Data, len(field.Data)/tables) {
		entry := func(i int) float64 { return float64(tags.Order.Uint16(table[2*min(i, length-1):])) }
		for i := range wanted {
			whole, part := math.Modf(float64(i*(length-1)) / float64(wanted-1))
			values = append(values, int(math.Round((1-part)*entry(int(whole))+part*entry(int(whole)+1))))
		}
	}
	tags.SetIntegers(ifd.TransferFunction, ifd.Short, values...)
	return nil
}

// stripped keeps the part of a description that gives the pages their shape.
func stripped(md meta.Metadata) meta.Metadata {
	bare := md.Stripped()
	tags, _ := md.Tags()
	description := tags.Text(ifd.ImageDescription)
	switch _, isShaped := parseShaped(description); {
	case isShaped:
		description = keepKeys(description, func(key string) bool { return key == "shape" || key == "axes" })
	case isOME(description):
		structure := strings.Join(omeStructure.FindAllString(description, -1), "")
		description = `<?xml version="1.0" encoding="UTF-8"?>` + omeFreeText.ReplaceAllString(structure, "")
	case strings.HasPrefix(description, imageJPrefix):
		description = strings.Join(imageJStructure.FindAllString(description, -1), "\n") + "\n"
	default:
		return bare
	}
	tags, _ = bare.Tags()
	tags.SetText(ifd.ImageDescription, description)
	bare.SetTags(tags)
	return bare
}
