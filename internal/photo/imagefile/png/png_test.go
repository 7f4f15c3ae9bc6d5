package png

import (
	"bytes"
	"compress/zlib"
	"image"
	"image/color"
	standard "image/png"
	"io"
	"math/rand/v2"
	"testing"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/imagefile/meta"
)

func randomBytes(random *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	return data
}

// randomFile has random pixels under random filters.
func randomFile(random *rand.Rand, colourType byte, bits int, interlaced, transparent bool) []byte {
	width, height, channels := 1+random.IntN(19), 1+random.IntN(19), colourTypes[colourType].channels
	passes, method := []pass{{0, 0, 1, 1}}, byte(0)
	if interlaced {
		passes, method = adam7, 1
	}
	var pixels bytes.Buffer
	w := zlib.NewWriter(&pixels)
	for _, p := range passes {
		for y := p.y; y < height && p.x < width; y += p.dy {
			line := randomBytes(random, 1+codec.CeilDiv(codec.CeilDiv(width-p.x, p.dx)*channels*bits, 8))
			line[0] %= kernel.FilterCount
			if y == 0 {
				clear(line[:min(len(line), 7)]) // the transparent colour
			}
			w.Write(line)
		}
	}
	w.Close()
	file := appendChunk([]byte(Signature), "IHDR",
		uint32s(uint32(width), uint32(height)), []byte{byte(bits), colourType, 0, 0, method})
	if colourType == typePalette {
		file = appendChunk(file, "PLTE", randomBytes(random, 3<<bits))
	}
	if transparent && colourType <= typePalette {
		file = appendChunk(file, "tRNS", make([]byte, 2*channels))
	}
	return appendChunk(appendChunk(appendChunk(file, "IDAT", pixels.Next(5)), "IDAT", pixels.Bytes()), "IEND")
}

func TestDecodeMatchesTheStandardDecoder(t *testing.T) {
	for colourType, kind := range colourTypes {
		random := rand.New(rand.NewPCG(3, uint64(colourType)))
		for i := range 12 * len(kind.depths) {
			bits := kind.depths[i/12]
			file := randomFile(random, colourType, bits, i&1 != 0, i&2 != 0)
			want, err := standard.Decode(bytes.NewReader(file))
			if err != nil {
				t.Fatal(err)
			}
			src := io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
			got, err := Decode(t.Context(), src, codec.Options{MaxPixels: 999}, new(meta.Collector))
			if err != nil || !sameColours(got, want) {
				t.Errorf("colour type %d at %d bits, case %d: %v", colourType, bits, i%4, err)
			}
		}
	}
}

func sameColours(a, b image.Image) bool {
	for y := range b.Bounds().Dy() {
		for x := range b.Bounds().Dx() {
			if color.RGBA64Model.Convert(a.At(x, y)) != color.RGBA64Model.Convert(b.At(x, y)) {
				return false
			}
		}
	}
	return a.Bounds() == b.Bounds()
}
