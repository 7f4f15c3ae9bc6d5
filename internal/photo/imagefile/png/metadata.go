package png

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/klauspost/compress/zlib"

	"chromadenoise/internal/photo/imagefile/deflate"
	"chromadenoise/internal/photo/imagefile/meta"
	"chromadenoise/internal/photo/raster"
)

const (
	xmpKey = "XML:com.adobe.xmp"
	// rawProfileKey starts the keywords under which ImageMagick and ExifTool
	// store, in hexadecimal, blocks that PNG has no chunk for.
	rawProfileKey = "Raw profile type "
)

var nul = []byte{0}

// collect takes in an ancillary chunk.
func (d *decoder) collect(id string, data []byte) {
	found, chunk := d.found, meta.Block{ID: id, Data: data}
	switch id {
	case "iCCP":
		if _, rest, _ := bytes.Cut(data, nul); len(rest) > 0 {
			found.Profile, _ = d.inflate("the colour profile", rest[1:])
		}
	case "gAMA", "cHRM", "sRGB", "cICP", "mDCV", "cLLI":
		found.PNGColour = append(found.PNGColour, chunk)
	case "eXIf":
		found.EXIF = nil // it overrules a raw profile
		found.SetEXIF(data)
	case "pHYs":
		if len(data) == 9 {
			x, y := binary.BigEndian.Uint32(data), binary.BigEndian.Uint32(data[4:])
			found.Resolution = meta.Resolution{X: float64(x), Y: float64(y)}
			if data[8] == 1 {
				found.Resolution = meta.FromPerMetre(x, y)
			}
		}
	case "tEXt", "zTXt", "iTXt":
		d.collectText(chunk)
	case "bKGD":
		chunk.Data = d.background(data)
		if chunk.Data != nil {
			found.PNGChunks = append(found.PNGChunks, chunk)
		}
	case "sBIT", "hIST", "sPLT", "tRNS", "acTL", "fcTL", "iDOT": // describe the old samples or their storage
	default:
		if isSafeToCopy(id) || id == "tIME" || id == "sCAL" || id == "pCAL" || id == "sTER" {
			found.PNGChunks = append(found.PNGChunks, chunk)
		} else {
			found.Leave("the PNG chunk %s, which must not be copied to changed pixels", id)
		}
	}
}

// background restates a bKGD chunk as 16-bit RGB, or returns nil.
func (d *decoder) background(data []byte) (rgb []byte) {
	switch {
	case d.palette != nil && len(data) == 1:
		for _, v := range d.palette[data[0]][:3] {
			rgb = append(rgb, v, v)
		}
	case d.palette == nil && (len(data) == 2 || len(data) == 6):
		for _, v := range d.storedColour(data) {
			rgb = binary.BigEndian.AppendUint16(rgb, v*uint16(0xFFFF/(int(1)<<d.Depth-1)))
		}
		rgb = bytes.Repeat(rgb, 6/len(rgb))
	}
	return rgb
}

// backgroundFor is the inverse of background.
func backgroundFor(m *raster.Image, rgb []byte) []byte {
	if m.Depth == raster.Uint8 {
		rgb = []byte{0, rgb[0], 0, rgb[2], 0, rgb[4]}
	}
	if m.Layout.IsGrey() {
		return rgb[2:4]
	}
	return rgb
}

// inflate decompresses a block within the limits. It measures the block first,
// so that a decompression bomb takes no memory.
func (d *decoder) inflate(what string, compressed []byte) ([]byte, bool) {
	expand := func(to io.Writer) (int64, error) {
		r, err := zlib.NewReader(bytes.NewReader(compressed))
		if err != nil {
			return 0, err
		}
		return io.Copy(to, io.LimitReader(r, d.found.Room()+1))
	}
	size, err := expand(io.Discard)
	if !d.found.Admit(what, size) {
		return nil, false
	}
	if err != nil {
		d.found.Warn("dropped %s, which does not decompress", what)
		return nil, false
	}
	block := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	_, _ = expand(block) // as it did before
	return block.Bytes(), true
}

func (d *decoder) collectText(chunk meta.Block) {
	key, value, ok := bytes.Cut(chunk.Data, nul)
	compressed := chunk.ID == "zTXt"
	switch {
	case !ok || chunk.ID == "tEXt":
	case compressed && len(value) > 0:
		value = value[1:]
	case chunk.ID == "iTXt" && len(value) > 2:
		fields := bytes.SplitN(value[2:], nul, 3) // language, translated keyword, text
		compressed, value, ok = value[0] == 1, fields[len(fields)-1], len(fields) == 3
	default:
		ok = false
	}
	if !ok || len(key) == 0 || len(key) > 79 {
		d.found.Warn("dropped a malformed %s chunk", chunk.ID)
		return
	}
	if compressed {
		value, ok = d.inflate(fmt.Sprintf("the text %q", key), value)
		if !ok {
			return
		}
	}
	kind, isRaw := strings.CutPrefix(string(key), rawProfileKey)
	switch {
	case string(key) == xmpKey:
		d.found.XMP = value
	case isRaw && d.collectRawProfile(kind, value):
	default:
		d.found.Text = append(d.found.Text, meta.Text{Key: string(key), Value: string(value), Chunk: chunk})
	}
}

// collectRawProfile reports whether it understood the text: a name, a length and
// hexadecimal digits, on lines of their own.
func (d *decoder) collectRawProfile(kind string, text []byte) bool {
	lines := bytes.SplitN(bytes.TrimPrefix(text, []byte("\n")), []byte("\n"), 3)
	if len(lines) < 3 {
		return false
	}
	digits := slices.DeleteFunc(slices.Clone(lines[2]), func(c byte) bool { return c <= ' ' })
	block, err := hex.AppendDecode(nil, digits)
	if err != nil {
		return false
	}
	kind = strings.ToLower(kind)
	switch {
	case kind == "exif" || kind == "app1" && bytes.HasPrefix(block, []byte(meta.EXIFPrefix)):
		d.found.SetEXIF(block)
	case kind == "xmp" && d.found.XMP == nil:
		d.found.XMP = block
	case kind == "icc" || kind == "icm":
		if d.found.Profile == nil {
			d.found.Profile = block
		}
	case kind == "iptc" && bytes.HasPrefix(block, []byte{0x1C}):
		d.found.IPTC = meta.TrimIPTC(block)
	case kind == "iptc" || kind == "8bim":
		d.found.AddResources(bytes.TrimPrefix(block, []byte(meta.PhotoshopPrefix)))
	default:
		return false
	}
	return true
}

// appendMetadata appends the chunks that go between the header and the pixels.
func appendMetadata(dst []byte, md meta.Metadata, m *raster.Image) []byte {
	var compressor deflate.Compressor
	if len(md.Profile) > 0 {
		dst = appendChunk(dst, "iCCP", compressor.Stream([]byte("ICC profile\x00\x00"), md.Profile, deflate.Rows{}))
	}
	for _, chunk := range md.PNGColour {
		if chunk.ID != "sRGB" || len(md.Profile) == 0 { // a file may have only one of them
			dst = appendChunk(dst, chunk.ID, chunk.Data)
		}
	}
	if r := md.KnownResolution(); r.IsSet() {
		dst = appendChunk(dst, "pHYs", uint32s(r.PerMetre()), []byte{byte(min(r.Unit, 1))})
	}
	if len(md.EXIF) > 0 {
		dst = appendChunk(dst, "eXIf", md.EXIF)
	}
	if len(md.XMP) > 0 {
		dst = appendChunk(dst, "iTXt", []byte(xmpKey), make([]byte, 5), bytes.TrimRight(md.XMP, "\x00"))
	}
	for _, raw := range []meta.Block{{ID: "iptc", Data: md.IPTCResource()}, {ID: "8bim", Data: md.Photoshop}} {
		if len(raw.Data) > 0 {
			dst = appendChunk(dst, "zTXt",
				compressor.Stream([]byte(rawProfileKey+raw.ID+"\x00\x00"), rawProfile(raw), deflate.Rows{}))
		}
	}
	for _, text := range md.Text {
		dst = appendText(dst, text)
	}
	for _, chunk := range md.PNGChunks {
		if chunk.ID == "bKGD" {
			chunk.Data = backgroundFor(m, chunk.Data)
		}
		dst = appendChunk(dst, chunk.ID, chunk.Data)
	}
	return dst
}

func rawProfile(raw meta.Block) []byte {
	text := fmt.Appendf(nil, "\n%s\n%8d\n", raw.ID, len(raw.Data))
	for line := range slices.Chunk(raw.Data, 36) {
		text = append(hex.AppendEncode(text, line), '\n')
	}
	return text
}

func appendText(dst []byte, text meta.Text) []byte {
	if text.Chunk.ID != "" {
		return appendChunk(dst, text.Chunk.ID, text.Chunk.Data)
	}
	value := bytes.ReplaceAll([]byte(text.Value), nul, nil)
	if utf8.Valid(value) && utf8.RuneCount(value) < len(value) {
		return appendChunk(dst, "iTXt", []byte(text.Key), make([]byte, 5), value)
	}
	return appendChunk(dst, "tEXt", []byte(text.Key), nul, value)
}
