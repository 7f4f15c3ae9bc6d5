package imagefile

import (
	"bytes"
	"image/jpeg"
	"io"
	"testing"
)

// The benchmarks take 12 megapixels: noisy on the way in, and on the way out
// with the grain that denoising leaves.
const benchWidth, benchHeight = 4000, 3000

// likeCamera makes the standard library write 4:2:0 at a camera's quality.
var likeCamera = &jpeg.Options{Quality: 95}

func BenchmarkDecode(b *testing.B) {
	p := &Picture{Image: photo(b, benchWidth, benchHeight, 0, 8)}
	for _, format := range []Format{PNG, JPEG, TIFF, WebP} {
		b.Run(string(format), func(b *testing.B) {
			var file bytes.Buffer
			if format != JPEG {
				data, _ := mustEncode(b, p, WriteOptions{Format: format})
				file.Write(data)
			} else if err := jpeg.Encode(&file, p.Image.Standard(), likeCamera); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				_, err := decode(b.Context(), bytes.NewReader(file.Bytes()), int64(file.Len()), ReadOptions{})
				if err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkEncode(b *testing.B) {
	p := &Picture{Image: photo(b, benchWidth, benchHeight, 5, 0.5)}
	for _, format := range []Format{PNG, JPEG, TIFF, WebP} {
		b.Run(string(format), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Encode(b.Context(), io.Discard, p, WriteOptions{Format: format}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
