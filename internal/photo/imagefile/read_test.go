package imagefile

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"image"
	"image/gif"
	"image/png"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"chromadenoise/internal/photo/raster"
)

// readableSamples gives each file's shape, and how far its coding leaves it from
// the original picture: ImageMagick's mean error, rounded up.
var readableSamples = map[string]struct {
	layout   raster.Layout
	depth    raster.Depth
	maxError float64
}{
	"bmp_24.bmp":                      {raster.RGB, raster.Uint8, 0},
	"bmp_32_alpha.bmp":                {raster.RGBA, raster.Uint8, 0},
	"bmp_565.bmp":                     {raster.RGB, raster.Uint8, 3.3},
	"bmp_rle8.bmp":                    {raster.RGB, raster.Uint8, 10.6},
	"gif_still.gif":                   {raster.RGB, raster.Uint8, 3.5},
	"jpg_3x1_sampling.jpg":            {raster.RGB, raster.Uint8, 4.2},
	"jpg_411.jpg":                     {raster.RGB, raster.Uint8, 4.8},
	"jpg_420.jpg":                     {raster.RGB, raster.Uint8, 3.8},
	"jpg_422.jpg":                     {raster.RGB, raster.Uint8, 3.4},
	"jpg_440.jpg":                     {raster.RGB, raster.Uint8, 3.1},
	"jpg_444.jpg":                     {raster.RGB, raster.Uint8, 2.7},
	"jpg_444_icc.jpg":                 {raster.RGB, raster.Uint8, 2.7},
	"jpg_444_orient6.jpg":             {raster.RGB, raster.Uint8, 2.7},
	"jpg_cmyk.jpg":                    {raster.RGB, raster.Uint8, 1.9},
	"jpg_gray.jpg":                    {raster.Grey, raster.Uint8, 1.9},
	"jpg_mixed_sampling.jpg":          {raster.RGB, raster.Uint8, 3.6},
	"jpg_named_png.png":               {raster.RGB, raster.Uint8, 2.7},
	"jpg_no_dht.jpg":                  {raster.RGB, raster.Uint8, 2.7},
	"jpg_no_eoi.jpg":                  {raster.RGB, raster.Uint8, 2.7},
	"jpg_progressive.jpg":             {raster.RGB, raster.Uint8, 3.8},
	"jpg_progressive_restart_420.jpg": {raster.RGB, raster.Uint8, 3.8},
	"jpg_restart.jpg":                 {raster.RGB, raster.Uint8, 3.8},
	"jpg_rgb.jpg":                     {raster.RGB, raster.Uint8, 1.9},
	"jpg_trailing.jpg":                {raster.RGB, raster.Uint8, 2.7},
	"jpg_xmp_first_orient6.jpg":       {raster.RGB, raster.Uint8, 2.7},
	"jpg_ycck.jpg":                    {raster.RGB, raster.Uint8, 2.4},
	"png_gray16.png":                  {raster.Grey, raster.Uint16, 2.8},
	"png_iccp_bad_crc.png":            {raster.RGB, raster.Uint8, 0},
	"png_interlaced.png":              {raster.RGB, raster.Uint8, 0},
	"png_palette.png":                 {raster.RGB, raster.Uint8, 10.6},
	"png_rgb16.png":                   {raster.RGB, raster.Uint16, 0.3},
	"png_rgb8.png":                    {raster.RGB, raster.Uint8, 0},
	"png_rgb8_icc.png":                {raster.RGB, raster.Uint8, 0},
	"png_rgb8_orient6.png":            {raster.RGB, raster.Uint8, 0},
	"png_rgba16.png":                  {raster.RGBA, raster.Uint16, 0.3},
	"png_rgba8.png":                   {raster.RGBA, raster.Uint8, 0},
	"ppm_16.ppm":                      {raster.RGB, raster.Uint16, 0.3},
	"tif_bigtiff.tif":                 {raster.RGB, raster.Uint8, 0},
	"tif_cmyk.tif":                    {raster.RGB, raster.Uint8, 0.2},
	"tif_float32.tif":                 {raster.RGB, raster.Float32, 0.3},
	"tif_jpeg.tif":                    {raster.RGB, raster.Uint8, 6.1},
	"tif_lzw.tif":                     {raster.RGB, raster.Uint8, 0},
	"tif_packbits.tif":                {raster.RGB, raster.Uint8, 0},
	"tif_planar16.tif":                {raster.RGB, raster.Uint16, 0.3},
	"tif_rgb16_bigendian.tif":         {raster.RGB, raster.Uint16, 0.3},
	"tif_rgb16_lzw.tif":               {raster.RGB, raster.Uint16, 0.3},
	"tif_rgb8.tif":                    {raster.RGB, raster.Uint8, 0},
	"tif_rgb8_orient6.tif":            {raster.RGB, raster.Uint8, 0},
	"tif_rgb_extra_unspecified.tif":   {raster.RGB, raster.Uint8, 0},
	"tif_rgba_assoc.tif":              {raster.RGBA, raster.Uint8, 3.0},
	"tif_rgba_unassoc.tif":            {raster.RGBA, raster.Uint8, 0},
	"tif_tiled.tif":                   {raster.RGB, raster.Uint8, 0},
	"tif_zstd.tif":                    {raster.RGB, raster.Uint8, 0},
	"webp_lossless.webp":              {raster.RGB, raster.Uint8, 0},
	"webp_lossless_alpha.webp":        {raster.RGBA, raster.Uint8, 0},
	"webp_lossless_alpha_icc.webp":    {raster.RGBA, raster.Uint8, 0},
	"webp_lossless_orient6.webp":      {raster.RGB, raster.Uint8, 0},
	"webp_lossy.webp":                 {raster.RGB, raster.Uint8, 3.4},
	"webp_lossy_alpha.webp":           {raster.RGBA, raster.Uint8, 3.9},
}

func TestReadsEveryCoding(t *testing.T) {
	original := sample(t, "png_rgb8.png").Image
	for name, want := range readableSamples {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", name)
			p, err := Read(t.Context(), path, ReadOptions{})
			if err != nil {
				t.Fatal(err)
			}
			m := p.Image
			if m.Layout != want.layout || m.Depth != want.depth {
				t.Errorf("layout %d and depth %d, want %d and %d", m.Layout, m.Depth, want.layout, want.depth)
			}
			if e := meanError(m, original.Convert(m.Layout, raster.Uint8)); e > want.maxError {
				t.Errorf("mean error %.3f, want at most %g", e, want.maxError)
			}
			h, err := ReadHeader(path)
			if err != nil || h.MoreSamples != int64(len(p.samples.Extra)*m.Width*m.Height) ||
				(Header{Format: h.Format, Width: h.Width, Height: h.Height, Layout: h.Layout, Depth: h.Depth,
					Pictures: h.Pictures}) != p.Header() {
				t.Errorf("header is %+v, %v", h, err)
			}
		})
	}
}

func TestAlphaIsRead(t *testing.T) {
	alphaOf := func(name string) []uint8 {
		var alpha []uint8
		for pixel := range slices.Chunk(sample(t, name).Image.Pix8, 4) {
			alpha = append(alpha, pixel[3])
		}
		return alpha
	}
	want, _ := png.Decode(bytes.NewReader(sampleFile(t, "png_rgba8.png")))
	if !slices.Equal(sample(t, "png_rgba8.png").Image.Pix8, want.(*image.NRGBA).Pix) {
		t.Fatal("the PNG differs from the standard decoder's reading")
	}
	for _, name := range []string{
		"bmp_32_alpha.bmp", "tif_rgba_assoc.tif", "tif_rgba_unassoc.tif", "webp_lossless_alpha.webp",
		"webp_lossy_alpha.webp",
	} {
		if !slices.Equal(alphaOf(name), alphaOf("png_rgba8.png")) {
			t.Errorf("%s has other alpha than the PNG", name)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for name, cause := range map[string]string{
		"gif_anim.gif": "animation", "png_anim.png": "animation", "webp_anim.webp": "animation",
		"tif_multipage.tif": "2 pages", "jpg_truncated.jpg": "truncated", "jpg_arithmetic.jpg": "arithmetic",
	} {
		_, err := Read(t.Context(), filepath.Join("testdata", name), ReadOptions{OnePicture: true})
		wantError(t, err, name+": ")
		wantError(t, errors.Unwrap(err), cause)
		if errors.Is(err, ErrNotImage) {
			t.Errorf("%s counts as no image", name)
		}
	}
	for data, cause := range map[string]string{
		"XISF0100": "XISF", "v/1\x01": "OpenEXR", "8BPS\x00\x01": "Photoshop", "\x89PNG\n\x1A\n\x00\x00": "text mode",
		"P5 1 1 255 xP5 1 1 255 y": "several pictures", "P2 1 1 9 10": "above the maximum",
	} {
		_, err := tryDecode(t, []byte(data))
		wantError(t, err, cause)
	}
}

func TestOtherFilesAreNotImages(t *testing.T) {
	for _, data := range []string{
		"", "notes", "BMW service history, 2019 to 2024", "P1 is the first priority", "\x00\x00\x00\x18ftypmp42isom",
		"RIFF\x00\x00\x00\x00WAVEfmt ",
	} {
		if _, err := tryDecode(t, []byte(data)); !errors.Is(err, ErrNotImage) {
			t.Errorf("%q gives %v", data, err)
		}
	}
}

// A cut may only go unnoticed if all that it took was an end marker or a trailer.
func TestTruncationIsNeverMisread(t *testing.T) {
	for name := range readableSamples {
		data := sampleFile(t, name)
		whole := mustDecode(t, data)
		cuts := []int{20, 70, len(data) - 1, len(data) - 3, len(data) - 13}
		for i := 1; i < 12; i++ {
			cuts = append(cuts, len(data)*i/12)
		}
		for at := range len(data) - 1 { // between the scans of a JPEG
			if whole.Format == JPEG && at > 2 && data[at] == 0xFF && data[at+1] >= 0xC0 {
				cuts = append(cuts, at)
			}
		}
		for _, size := range cuts {
			p, err := tryDecode(t, data[:size])
			differs := err == nil &&
				(!reflect.DeepEqual(p.Image, whole.Image) || !bytes.Equal(p.Meta.Profile, whole.Meta.Profile))
			if differs || err != nil && !errors.Is(err, errTruncated) {
				t.Errorf("%s cut to %d of %d bytes gives %v", name, size, len(data), err)
			}
		}
	}
}

func TestCorruptPNGIsRefused(t *testing.T) {
	data := sampleFile(t, "png_rgb8.png")
	data[len(data)/2] ^= 1
	_, err := tryDecode(t, data)
	wantError(t, err, "damaged")
}

func TestBadChecksumOnAncillaryChunkIsTolerated(t *testing.T) {
	chunk := pngChunk("tEXt", "Title\x00Moon")
	chunk[len(chunk)-1]++
	p := mustDecode(t, withChunks(sampleFile(t, "png_rgb8.png"), chunk))
	wantWarnings(t, p.Warnings, "checksum")
}

// allocated returns the bytes that work allocates.
func allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestOversizedHeadersAreRefusedBeforeAllocating(t *testing.T) {
	const side = "\xFF\x3F" // 16383 if little-endian, and more if not
	jpeg := sampleFile(t, "jpg_444.jpg")
	copy(jpeg[bytes.Index(jpeg, []byte{0xFF, 0xC0})+5:], side+side)
	webp := sampleFile(t, "webp_lossy.webp")
	copy(webp[26:], side+side)
	bmp := sampleFile(t, "bmp_24.bmp")
	copy(bmp[18:], side+"\x00\x00"+side)
	for format, data := range map[Format][]byte{
		PNG: append([]byte("\x89PNG\r\n\x1A\n"),
			pngChunk("IHDR", "\x7F\xFF\xFF\xFF\x7F\xFF\xFF\xFF\x08\x02\x00\x00\x00")...),
		TIFF: tiffFile(map[uint16][]int{256: {1 << 31}, 257: {1 << 31}}, nil),
		GIF:  []byte("GIF89a" + side + side + "\x00\x00\x00"),
		PPM:  []byte("P6 4000000000000 4000000000000 255 "),
		PFM:  []byte("PF 99999 99999 -1 "),
		JPEG: jpeg, WebP: webp, BMP: bmp,
	} {
		var err error
		if n := allocated(func() { _, err = tryDecode(t, data) }); n > 2<<20 {
			t.Errorf("%s allocated %d bytes", format, n)
		}
		wantError(t, err, "too large")
	}
	for limit, refused := range map[int64]bool{96 * 64: false, 96*64 - 1: true} {
		if _, err := Read(t.Context(), "testdata/jpg_420.jpg", ReadOptions{MaxPixels: limit}); (err != nil) != refused {
			t.Errorf("a limit of %d gives %v", limit, err)
		}
	}
}

func TestMetadataBombsAreDropped(t *testing.T) {
	var bomb bytes.Buffer
	w, _ := zlib.NewWriterLevel(&bomb, zlib.BestSpeed)
	w.Write(make([]byte, 40<<20))
	w.Close()
	for id, head := range map[string]string{
		"iCCP": "p\x00\x00", "zTXt": "Title\x00\x00", "iTXt": "XML:com.adobe.xmp\x00\x01\x00\x00\x00",
	} {
		data := withChunks(sampleFile(t, "png_rgb8.png"), bytes.Repeat(pngChunk(id, head+bomb.String()), 8))
		var p *Picture
		if n := allocated(func() { p = mustDecode(t, data) }); n > 16<<20 {
			t.Errorf("%s allocated %d bytes", id, n)
		}
		if len(p.Meta.Profile)+len(p.Meta.XMP) > 0 || len(p.Warnings) == 0 ||
			!strings.Contains(p.Warnings[0], "limited to 16 MiB") {
			t.Errorf("%s was kept, or warned of as %q", id, p.Warnings)
		}
	}
}

func TestNonFiniteSamplesAreReplaced(t *testing.T) {
	inf := float32(math.Inf(1))
	data, _ := binary.Append([]byte("Pf\n5 1\n1.0\n"), binary.BigEndian,
		[]float32{float32(math.NaN()), inf, -inf, 7.5, -2})
	p, err := Decode(t.Context(), bytes.NewReader(data), ReadOptions{OnePicture: true})
	if err != nil {
		t.Fatal(err)
	}
	if want := []float32{0, 7.5, 0, 7.5, -2}; !slices.Equal(p.Image.Pix32, want) {
		t.Errorf("samples are %v, want %v", p.Image.Pix32, want)
	}
	wantWarnings(t, p.Warnings, "3 samples")
}

func TestNetpbmVariants(t *testing.T) {
	for data, want := range map[string][]uint8{
		"P1\n3 1\n010":                       {255, 0, 255},
		"P4 3 1 \x40":                        {255, 0, 255},
		"P2\n# made by hand\n2 1 #\n4\n1\t4": {64, 255},
		"P3\r\n1 1\r\n255\r\n1 2 3\r\n":      {1, 2, 3},
		"P6\r\n1 1\r\n255\r\nabc":            {97, 98, 99},
		"P5 2 1 255\r\nx":                    {10, 120},
		"P5 2 1 255\n #":                     {32, 35},
	} {
		if p, err := tryDecode(t, []byte(data)); err != nil || !slices.Equal(p.Image.Pix8, want) {
			t.Errorf("%q gives %+v, %v", data, p, err)
		}
	}
}

func bmpFile(width, height, bits, compression int32, table, pixels string) []byte {
	data, _ := binary.Append([]byte("BM"), binary.LittleEndian,
		[]int32{0, 0, int32(54 + len(table)), 40, width, height, 1 | bits<<16, compression, 0, 0, 0, 0, 0})
	return append(data, table+pixels...)
}

func TestBMPVariants(t *testing.T) {
	const greys = "\x00\x00\x00\x00\x10\x10\x10\x00\x20\x20\x20\x00"
	for name, c := range map[string]struct {
		data []byte
		want []uint8
	}{
		"top-down":     {bmpFile(1, -2, 24, 0, "", "cba.fed."), []uint8("abcdef")},
		"bottom-up":    {bmpFile(1, 2, 24, 0, "", "cba.fed."), []uint8("defabc")},
		"unused alpha": {bmpFile(2, 1, 32, 0, "", "cba\x00fed\x00"), []uint8("abcdef")},
		"used alpha":   {bmpFile(2, 1, 32, 0, "", "cba\x00fed\x01"), []uint8("abc\x00def\x01")},
		"5-5-5":        {bmpFile(1, 1, 16, 0, "", "\x10\x7C.."), []uint8{255, 0, 132}},
		"one bit":      {bmpFile(3, 1, 1, 0, greys[:8], "\xA0..."), []uint8{16, 0, 16}},
		"4-bit runs": {bmpFile(4, 2, 4, 2, greys, "\x03\x12\x00\x00"+"\x00\x02\x01\x00"+"\x00\x03\x21\x20\x00\x01"),
			[]uint8{0, 32, 16, 32, 16, 32, 16, 0}},
	} {
		if p, err := tryDecode(t, c.data); err != nil || !slices.Equal(p.Image.Pix8, c.want) {
			t.Errorf("%s gives %+v, %v", name, p, err)
		}
	}
}

func TestGIFFrameIsPlacedOnItsScreen(t *testing.T) {
	frame := image.NewPaletted(image.Rect(1, 0, 2, 1), append(image.Paletted{}.Palette, image.White.C))
	var file bytes.Buffer
	err := gif.EncodeAll(&file,
		&gif.GIF{Image: []*image.Paletted{frame}, Delay: []int{0}, Config: image.Config{Width: 2, Height: 1}})
	if err != nil {
		t.Fatal(err)
	}
	if got := mustDecode(t, file.Bytes()).Image.Pix8; !slices.Equal(got, []uint8{0, 0, 0, 0, 255, 255, 255, 255}) {
		t.Errorf("pixels are %v", got)
	}
}

// cancellingFile cancels a context once some bytes have been read.
type cancellingFile struct {
	*bytes.Reader
	left   int
	cancel func()
}

func (f *cancellingFile) ReadAt(p []byte, at int64) (int, error) {
	f.left -= len(p)
	if f.left < 0 {
		f.cancel()
	}
	return f.Reader.ReadAt(p, at)
}

func TestReadingStopsWhenCancelled(t *testing.T) {
	p := &Picture{Image: photo(t, 800, 600, 0, 40)}
	for _, format := range writable {
		data, _ := mustEncode(t, p, WriteOptions{Format: format})
		ctx, cancel := context.WithCancel(t.Context())
		file := &cancellingFile{bytes.NewReader(data), 100 << 10, cancel}
		if _, err := decode(ctx, file, int64(len(data)), ReadOptions{Threads: 1}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s gives %v", format, err)
		}
		if file.left < -128<<10 {
			t.Errorf("%s read %d bytes after the cancellation", format, -file.left)
		}
	}
}

func TestASilentPipeCanBeCancelled(t *testing.T) {
	r, w := io.Pipe()
	defer w.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		w.Write([]byte("P6 "))
		cancel()
	}()
	if _, err := Decode(ctx, r, ReadOptions{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
