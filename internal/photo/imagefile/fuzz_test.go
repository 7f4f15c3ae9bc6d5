package imagefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

var fuzzLimits = ReadOptions{MaxPixels: 1 << 13, Threads: 1}

// checkAnyInput demands that reading does not panic, and that whatever is read
// can be written and read again.
func checkAnyInput(t *testing.T, data []byte) { checkedInput(t, data) }

// checkedInput also returns the picture, or nil for a file that is refused.
func checkedInput(t *testing.T, data []byte) *Picture {
	format, _ := sniffSource(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	if format.NeedsProgram() {
		return nil // our part of reading these has its own targets
	}
	p, err := decode(t.Context(), bytes.NewReader(data), int64(len(data)), fuzzLimits)
	if _, ok := errors.AsType[*codec.PanicError](err); ok {
		t.Fatal(err)
	}
	if err == nil {
		checkWritable(t, p, writable[len(data)%len(writable)])
	}
	if err == nil && p.Original != nil {
		checkCarried(t, p, len(data))
	}
	return p
}

func checkWritable(t *testing.T, p *Picture, format Format) {
	if p.pictures > 1 {
		format = TIFF
	}
	written, _ := mustEncode(t, p, WriteOptions{Format: format, Threads: 1})
	back, err := decode(t.Context(), bytes.NewReader(written), int64(len(written)), fuzzLimits)
	if err != nil {
		t.Fatalf("our own %s is unreadable: %v", format, err)
	}
	if format == TIFF && !slices.EqualFunc(channelsOf(back), channelsOf(p), sameSamples) {
		t.Fatal("TIFF changed the pixels")
	}
}

// channelsOf returns the colours, the extra channels and alpha. Inverted grey with two
// extra channels is written as three bands, which are the same channels read as colour.
func channelsOf(p *Picture) (channels []*raster.Image) {
	m := p.Image
	for c := range int(m.Layout) {
		channel := raster.New(m.Width, m.Height, raster.Grey, m.Depth)
		for i := range channel.Samples() {
			channel.SetSample(i, m.Sample(i*int(m.Layout)+c))
		}
		channels = append(channels, channel)
	}
	return slices.Insert(channels, int(codec.LayoutOf(m.Layout.IsGrey(), false)), p.samples.Extra...)
}

// fuzzFormat starts from small files, since the fuzzer is slow to get into large ones.
func fuzzFormat(f *testing.F, format Format, seeds ...[]byte) {
	if format != GIF {
		p := described(f, 6)
		p.Image = photo(f, 9, 5, 0, 0).Convert(raster.RGBA, raster.Uint16)
		own, _ := mustEncode(f, p, WriteOptions{Format: format})
		seeds = append(seeds, own)
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if format == PNG {
			data = withRightChecksums(data)
		}
		checkAnyInput(t, data)
	})
}

func withRightChecksums(file []byte) []byte {
	file = slices.Clone(file)
	for at := 8; at+12 <= len(file); {
		end := at + 8 + int(binary.BigEndian.Uint32(file[at:]))
		if end+4 > len(file) {
			break
		}
		binary.BigEndian.PutUint32(file[end:], crc32.ChecksumIEEE(file[at+4:end]))
		at = end + 4
	}
	return file
}

func sampleFiles(t testing.TB, names ...string) (files [][]byte) {
	for _, name := range names {
		files = append(files, sampleFile(t, name))
	}
	return files
}

func FuzzPNG(f *testing.F) {
	// Zeros are valid pixels for any small header.
	rest := slices.Concat(
		pngChunk("PLTE", "abcdef"), pngChunk("tRNS", "\x00\x01"), pngChunk("bKGD", "\x01"),
		pngChunk("gAMA", "\x00\x01\x00\x00"),
		pngChunk("tEXt", "Raw profile type iptc\x00\niptc\n6\n1c0219000161\n"),
		pngChunk("IDAT", deflated(string(make([]byte, 999)))), pngChunk("IEND", ""))
	var seeds [][]byte
	for _, kind := range []string{"\x02\x03\x00\x00\x01", "\x04\x00\x00\x00\x00", "\x10\x04\x00\x00\x01"} {
		seeds = append(seeds, slices.Concat([]byte("\x89PNG\r\n\x1A\n"),
			pngChunk("IHDR", "\x00\x00\x00\x05\x00\x00\x00\x03"+kind), rest))
	}
	fuzzFormat(f, PNG, seeds...)
}

func FuzzJPEG(f *testing.F) {
	fuzzFormat(f, JPEG, sampleFiles(f, "jpg_progressive_restart_420.jpg",
		"jpg_restart.jpg", "jpg_3x1_sampling.jpg", "jpg_ycck.jpg", "../jpeg/testdata/preview_video.jpg")...)
}

func FuzzTIFF(f *testing.F) {
	seeds := sampleFiles(f, "tif_jpeg.tif")
	for _, variant := range tiffVariants {
		seeds = append(seeds, tiffFile(variant.tags, []byte(variant.strip)))
	}
	for _, compression := range []int{3, 4, 5, 32773, 50000} {
		seeds = append(seeds, tiffFile(tiffTags{
			259: {compression}, 322: {16}, 323: {16},
		}, []byte("\x80\x18\x4C\x50\x10")))
	}
	fuzzFormat(f, TIFF, seeds...)
}

func FuzzWebP(f *testing.F) { fuzzFormat(f, WebP, sampleFiles(f, "webp_lossy_alpha.webp")...) }

func FuzzBMP(f *testing.F) {
	fuzzFormat(f, BMP,
		bmpFile(4, 2, 4, 2, "abc.def.", "\x03\x12\x00\x00\x00\x02\x01\x00\x00\x03\x21\x20\x00\x01"),
		bmpFile(1, -1, 16, 0, "", "abcd"),
		bmpFile(2, 1, 8, 0, "abc.", "abcd"))
}

func FuzzNetpbm(f *testing.F) {
	fuzzFormat(f, PFM, []byte("P1 2 1 01"), []byte("P3 #c\n1 1 999 1 2 3"),
		[]byte("P4 9 1 ab"), []byte("P5\r\n1 1\r\n255\r\na"))
}

func FuzzGIF(f *testing.F) {
	fuzzFormat(f, GIF,
		[]byte("GIF89a\x02\x00\x01\x00\x80\x00\x00abcdef!\xF9\x04\x01\x00\x00\x00\x00!\xFE\x02hi\x00"+
			"!\xFF\x0BXMP DataXMP\x01a\x00,\x00\x00\x00\x00\x01\x00\x01\x00\x00\x02\x02D\x01\x00;"))
}

// FuzzMetadata reaches the parsers of EXIF, XMP and Photoshop's resources, which
// mostly run on writing.
func FuzzMetadata(f *testing.F) {
	p := described(f, 6)
	f.Add(p.Meta.EXIF, xmpPacket(`<n:HasExtendedXMP>0123456789ABCDEF0123456789ABCDEF</n:HasExtendedXMP>`),
		append(p.Meta.IPTCResource(), p.Meta.Photoshop...))
	plain, _ := mustEncode(f, &Picture{Image: photo(f, 2, 1, 0, 0)}, WriteOptions{Format: JPEG})
	f.Fuzz(func(t *testing.T, exif, xmp, resources []byte) {
		if max(len(exif), len(xmp), len(resources)) > 60000 {
			t.Skip("too long for a segment")
		}
		data := withSegment(withSegment(plain, 0xE1, "Exif\x00\x00"+string(exif)),
			0xED, "Photoshop 3.0\x00"+string(resources))
		p := mustDecode(t, withSegment(data, 0xFE, "comment"))
		p.Meta.XMP, p.Meta.XMPExtension = xmp, xmp
		p.Meta.EXIFWithin(100)
		checkWritable(t, p, TIFF)
		checkWritable(t, p, WebP)
	})
}
