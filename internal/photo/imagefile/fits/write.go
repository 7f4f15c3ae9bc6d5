package fits

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

// Encode writes a grey or RGB frame, whose Stored must be set to a type that its
// image's depth holds. With rescale, values that were read from scaled numbers are
// stored so again. Of md it takes the comments and the profile.
func Encode(ctx context.Context, w io.Writer, frame codec.Frame, s Surround, md meta.Metadata, rescale bool) error {
	m, storage := frame.Image, storageFor(frame.Stored)
	if rescale && s.stored == frame.Stored {
		storage = s.storage
	} else if frame.NoData != nil && storage.Kind != codec.Float {
		storage.blank = new(*frame.NoData - storage.zero)
	}
	var profile []byte
	if len(md.Profile) > 0 && !s.hasProfile {
		profile = profileExtension(md.Profile)
	}
	header := s.header(frame, storage, profile != nil)
	for _, comment := range md.Text {
		header.addComment(comment.Value)
	}
	if _, err := w.Write(slices.Concat(s.before, header.bytes())); err != nil {
		return err
	}
	scaling, row, step := storage.scaling(frame.Samples), make([]float32, m.Width), int(m.Layout)
	blanksAreNaN := storage.Kind == codec.Float && frame.NoData != nil // floats have no BLANK
	err := codec.WriteRows(ctx, w, step*m.Height, m.Width*storage.Bits/8, func(dst []byte, i int) {
		at := rowStart(m, i/m.Height, i%m.Height, s.topDown)
		for x := range row {
			row[x] = m.Sample(at + x*step)
			if blanksAreNaN && row[x] == scaling.Mark {
				row[x] = float32(math.NaN())
			}
		}
		scaling.Pack(dst, row)
	})
	if err != nil {
		return err
	}
	dataPadding := make([]byte, padding(m.Samples()*storage.Bits/8))
	_, err = w.Write(slices.Concat(dataPadding, s.after, make([]byte, padding(len(s.after))), profile))
	return err
}

// profileExtension returns an HDU that holds an ICC profile as Siril does.
func profileExtension(profile []byte) []byte {
	var header cards
	header.add("XTENSION= 'IMAGE   '")
	header.set("BITPIX", "8", "")
	header.set("NAXIS", "1", "")
	header.set("NAXIS1", strconv.Itoa(len(profile)), "")
	header.set("PCOUNT", "0", "")
	header.set("GCOUNT", "1", "")
	header.add("EXTNAME = '" + profileName + "'")
	return slices.Concat(header.bytes(), profile, make([]byte, padding(len(profile))))
}

// bytes ends the header, and pads it to whole blocks.
func (c cards) bytes() []byte {
	text := strings.Join(c, "") + "END"
	return []byte(text + strings.Repeat(" ", padding(len(text))))
}

func padding(size int) int { return int(padded(int64(size))) - size }

func (s Surround) header(frame codec.Frame, storage storage, addsExtension bool) (header cards) {
	if len(s.before) == 0 {
		header.set("SIMPLE", "T", "")
	} else {
		header.add("XTENSION= 'IMAGE   '")
	}
	bitpix, axes := storage.Bits, s.axes
	if storage.Kind == codec.Float {
		bitpix = -bitpix
	}
	if m := frame.Image; axes == nil && m.Layout.IsGrey() {
		axes = []int{m.Width, m.Height}
	} else if axes == nil {
		axes = []int{m.Width, m.Height, 3}
	}
	header.set("BITPIX", strconv.Itoa(bitpix), "")
	header.set("NAXIS", strconv.Itoa(len(axes)), "")
	for i, length := range axes {
		header.set(fmt.Sprint("NAXIS", i+1), strconv.Itoa(length), "")
	}
	if len(s.before) > 0 {
		header.set("PCOUNT", "0", "")
		header.set("GCOUNT", "1", "")
	}
	// Older readers look for EXTEND just here.
	extend := slices.IndexFunc(s.cards, func(card string) bool { return keyOf(card) == "EXTEND" })
	if extend >= 0 {
		header = append(header, s.cards[extend])
	} else if addsExtension && len(s.before) == 0 {
		header.set("EXTEND", "T", "")
	}
	if storage.zero != 0 || storage.scale != 1 {
		header.set("BZERO", formatNumber(storage.zero), "")
		header.set("BSCALE", formatNumber(storage.scale), "")
	}
	if storage.blank != nil {
		header.set("BLANK", formatNumber(min(*storage.blank, 0x1p63)), "")
	}
	if s.axes == nil {
		header.add("ROWORDER= 'BOTTOM-UP'")
	}
	for i, card := range s.cards {
		value, comment := valueOf(card)
		level, isNumber := parseNumber(value)
		gain := frame.Stored.White() / s.stored.White()
		if gain != 1 && isNumber && slices.Contains(levelKeys, keyOf(card)) {
			header.set(keyOf(card), formatNumber(level*gain), comment)
		} else if i != extend {
			header = append(header, card)
		}
	}
	return header
}

// levelKeys are those of the cards whose values are on the samples' scale.
var levelKeys = []string{"DATAMIN", "DATAMAX", "SATURATE", "PEDESTAL", "CBLACK", "CWHITE"}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e19 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'E', -1, 64)
}

func (c *cards) add(text string) { *c = append(*c, fmt.Sprintf("%-*s", cardSize, text)[:cardSize]) }

func (c *cards) set(key, value, comment string) {
	if comment != "" {
		comment = " / " + comment
	}
	c.add(fmt.Sprintf("%-*s= %20s%s", keySize, key, value, comment))
}

// addComment escapes what is not printable ASCII, which is all that a header may hold.
func (c *cards) addComment(text string) {
	for line := range strings.Lines(meta.AsUTF8(text)) {
		var plain []byte
		for _, r := range strings.TrimRight(line, "\r\n") {
			if ' ' <= r && r <= '~' {
				plain = append(plain, byte(r))
			} else {
				plain = fmt.Appendf(plain, `\u%04x`, r)
			}
		}
		for part := range slices.Chunk(plain, cardSize-keySize) {
			c.add("COMMENT " + string(part))
		}
	}
}
