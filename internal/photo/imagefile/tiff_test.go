package imagefile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"chromadenoise/internal/photo/imagefile/ifd"
	"chromadenoise/internal/photo/raster"
)

type tiffTags = map[uint16][]int

// tiffPage appends a strip and its directory to a little-endian file, and returns
// the directory's offset. The picture is 2×1 8-bit grey unless tags say otherwise.
func tiffPage(file []byte, tags tiffTags, strip []byte, next int) ([]byte, int) {
	le := binary.LittleEndian
	all := tiffTags{
		ifd.ImageWidth: {2}, ifd.ImageLength: {1}, ifd.BitsPerSample: {8},
		ifd.StripOffsets: {len(file)}, ifd.StripByteCounts: {len(strip)},
	}
	maps.Copy(all, tags)
	file = append(file, strip...)
	table := le.AppendUint16(nil, uint16(len(all)))
	for tag, values := range all {
		value := values[0]
		if len(values) > 1 {
			value = len(file)
			for _, v := range values {
				file = le.AppendUint32(file, uint32(v))
			}
		}
		table, _ = binary.Append(table, le, []uint32{
			uint32(tag) | uint32(ifd.Long)<<16, uint32(len(values)), uint32(value),
		})
	}
	le.PutUint32(file[4:], uint32(len(file)))
	return le.AppendUint32(append(file, table...), uint32(next)), len(file)
}

func tiffFile(tags tiffTags, strip []byte) []byte {
	file, _ := tiffPage([]byte("II*\x00...."), tags, strip, 0)
	return file
}

func deflated(data string) string {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	w.Write([]byte(data))
	w.Close()
	return out.String()
}

var tiffVariants = map[string]struct {
	tags  tiffTags
	strip string
	want  raster.Image
}{
	"white is zero": {tiffTags{ifd.Photometric: {0}}, "\x00\x0A", raster.Image{Pix8: []uint8{255, 245}}},
	"2 bits":        {tiffTags{ifd.BitsPerSample: {2}}, "\x70", raster.Image{Pix8: []uint8{85, 255}}},
	"12 bits":       {tiffTags{ifd.BitsPerSample: {12}}, "\xFF\xF0\x01", raster.Image{Pix16: []uint16{65535, 16}}},
	"reversed bits": {tiffTags{ifd.FillOrder: {2}}, "\x01\x03", raster.Image{Pix8: []uint8{128, 192}}},
	"palette": {
		tiffTags{ifd.BitsPerSample: {1}, ifd.Photometric: {3}, ifd.ColorMap: {257, 514, 0, 0, 65535, 0}},
		"\x80", raster.Image{Pix8: []uint8{2, 0, 0, 1, 0, 255}},
	},
	"premultiplied": {
		tiffTags{ifd.SamplesPerPixel: {2}, ifd.ExtraSamples: {1}},
		"\x11\x33\x00\x00", raster.Image{Pix8: []uint8{85, 51, 0, 0}},
	},
	"planes": {
		tiffTags{
			ifd.SamplesPerPixel: {3}, ifd.PlanarConfig: {2},
			ifd.StripOffsets: {8, 10, 12}, ifd.StripByteCounts: {2, 2, 2},
		},
		"adbecf", raster.Image{Pix8: []uint8("abcdef")},
	},
	"16-bit CMYK": {
		tiffTags{ifd.ImageWidth: {1}, ifd.BitsPerSample: {16}, ifd.SamplesPerPixel: {4}, ifd.Photometric: {5}},
		"\x00\x00\xFF\xFF\x00\x00\x00\x10", raster.Image{Pix16: []uint16{0xEFFF, 0, 0xEFFF}},
	},
	"YCbCr 4:2:2": {
		tiffTags{ifd.SamplesPerPixel: {3}, ifd.Photometric: {6}, ifd.YCbCrSubSampling: {2, 1}},
		"\x40\x50\x80\x8A", raster.Image{Pix8: []uint8{78, 57, 64, 94, 73, 80}},
	},
	"half floats": {
		tiffTags{ifd.BitsPerSample: {16}, ifd.SampleFormat: {3}},
		"\x00\xC1\x01\x00", raster.Image{Pix32: []float32{-2.5, 0x1p-24}},
	},
	"24-bit floats": {
		tiffTags{ifd.BitsPerSample: {24}, ifd.SampleFormat: {3}},
		"\x00\x80\x3F\x00\x00\x40", raster.Image{Pix32: []float32{1.5, 2}},
	},
	"doubles": {
		tiffTags{ifd.ImageWidth: {1}, ifd.BitsPerSample: {64}, ifd.SampleFormat: {3}},
		"\x00\x00\x00\x00\x00\x00\x08\x40", raster.Image{Pix32: []float32{3}},
	},
	"float predictor": {
		tiffTags{ifd.BitsPerSample: {32}, ifd.SampleFormat: {3}, ifd.Predictor: {3}, ifd.Compression: {8}},
		deflated("\x3F\x01\x40\xC0\xC0\x00\x00\x00"), raster.Image{Pix32: []float32{1, 3}},
	},
}

func TestTIFFVariants(t *testing.T) {
	for name, c := range tiffVariants {
		t.Run(name, func(t *testing.T) {
			m := mustDecode(t, tiffFile(c.tags, []byte(c.strip))).Image
			if got := (raster.Image{Pix8: m.Pix8, Pix16: m.Pix16, Pix32: m.Pix32}); !reflect.DeepEqual(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestRawFilesDoNotPassAsTheirThumbnails(t *testing.T) {
	withChild := func(main, child tiffTags) []byte {
		file, at := tiffPage([]byte("II*\x00...."), child, []byte("abcdefgh"), 0)
		main[ifd.SubIFDs] = []int{at}
		file, _ = tiffPage(file, main, []byte("ab"), 0)
		return file
	}
	for name, data := range map[string][]byte{
		"Canon":             []byte("II*\x00\x10\x00\x00\x00CR\x02\x00\x00\x00\x00\x00"),
		"CR3":               []byte("\x00\x00\x00\x18ftypcrx "),
		"Fujifilm":          []byte("FUJIFILMCCD-RAW 0201"),
		"Panasonic":         []byte("IIU\x00\x18\x00\x00\x00"),
		"DNG":               tiffFile(tiffTags{ifd.DNGVersion: {1}, ifd.Photometric: {34892}}, []byte("ab")),
		"mosaic":            withChild(tiffTags{}, tiffTags{ifd.Photometric: {32803}}),
		"Nikon compression": withChild(tiffTags{}, tiffTags{ifd.Compression: {34713}}),
		"larger child":      withChild(tiffTags{}, tiffTags{ifd.ImageWidth: {8}}),
	} {
		if format, err := sniffSource(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))); format != Raw {
			t.Errorf("%s is taken for %q, %v", name, format, err)
		}
	}
	_, err := tryDecode(t, withChild(tiffTags{ifd.NewSubfileType: {1}}, tiffTags{}))
	wantError(t, err, "camera raw")
}

func TestAThumbnailIsNotAPage(t *testing.T) {
	page, thumbnail := tiffTags{}, tiffTags{ifd.NewSubfileType: {1}, ifd.ImageWidth: {1}}
	for _, order := range [][2]tiffTags{{page, thumbnail}, {thumbnail, page}} {
		file, second := tiffPage([]byte("II*\x00...."), order[1], []byte("ab"), 0)
		file, _ = tiffPage(file, order[0], []byte("ab"), second)
		if got := mustDecode(t, file).Image.Pix8; string(got) != "ab" {
			t.Errorf("pixels are %q", got)
		}
	}
}

func TestTilesThatAreNearlyAllPaddingAreRefused(t *testing.T) {
	padded := tiffTags{ifd.ImageLength: {1 << 20}, ifd.TileWidth: {4096}, ifd.TileLength: {1 << 20}}
	_, err := tryDecode(t, tiffFile(padded, nil))
	wantError(t, err, "its tiles are 4096×1048576")
}

func TestDirectoryLoopsEnd(t *testing.T) {
	const directory = 10 // after the header and the strip
	file, _ := tiffPage([]byte("II*\x00...."), tiffTags{ifd.ExifIFD: {directory}}, []byte("ab"), directory)
	wantWarnings(t, mustDecode(t, file).Warnings, "could not be read")
}

func TestADevelopedPictureWithADNGTagIsNotRaw(t *testing.T) {
	if got := mustDecode(t, tiffFile(tiffTags{ifd.DNGVersion: {1}}, []byte("ab"))).Image.Pix8; string(got) != "ab" {
		t.Errorf("pixels are %q", got)
	}
}

func TestATileIsCheckedToItsEnd(t *testing.T) {
	tile := strings.Repeat("abcdefghijklmnop", 48) // of which the picture has one row
	encoder, _ := zstd.NewWriter(nil)
	for compression, packed := range map[int]string{
		8: deflated(tile), 50000: string(encoder.EncodeAll([]byte(tile), nil)),
	} {
		for name, tags := range map[string]tiffTags{
			"grey":  {ifd.TileLength: {48}},
			"YCbCr": {ifd.TileLength: {32}, ifd.SamplesPerPixel: {3}, ifd.Photometric: {6}},
		} {
			maps.Copy(tags, tiffTags{ifd.Compression: {compression}, ifd.TileWidth: {16}})
			for _, harmless := range []string{packed, packed + "stray bytes"} {
				if _, err := tryDecode(t, tiffFile(tags, []byte(harmless))); err != nil {
					t.Errorf("%s, compression %d: %v", name, compression, err)
				}
			}
			wrong := []byte(packed)
			wrong[len(wrong)-1] ^= 4
			_, err := tryDecode(t, tiffFile(tags, wrong))
			wantError(t, err, "wrong checksum")
		}
	}
}

func TestAStripMayLackItsChecksumButNotItsRows(t *testing.T) {
	tags, packed := tiffTags{ifd.Compression: {8}}, []byte(deflated("ab"))
	if p := mustDecode(t, tiffFile(tags, packed[:len(packed)-4])); string(p.Image.Pix8) != "ab" {
		t.Errorf("got %q", p.Image.Pix8)
	}
	// A stored block that promises a whole tile, and breaks off after the picture's row.
	maps.Copy(tags, tiffTags{ifd.TileWidth: {16}, ifd.TileLength: {16}})
	_, err := tryDecode(t, tiffFile(tags, []byte("\x78\x01\x01\x00\x01\xFF\xFE"+strings.Repeat("a", 40))))
	wantError(t, err, "breaks off")
}
