package training

import (
	"image"
	"image/draw"
	"sync"

	"golang.org/x/image/font/gofont/goitalic"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/gofont/gomono"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"chromadenoise/internal/photo/camera"
)

// alphabets has the glyphs of a few typefaces, at sizes from barely legible to a heading's.
var alphabets = sync.OnceValues(func() (all [][]*image.Alpha, err error) {
	for _, file := range [][]byte{gomono.TTF, goitalic.TTF, gomedium.TTF} {
		typeface, err := opentype.Parse(file)
		if err != nil {
			return nil, err
		}
		for _, size := range []float64{7, 8, 9, 11, 13, 16, 22} {
			face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72})
			if err != nil {
				return nil, err
			}
			var glyphs []*image.Alpha
			for letter := '0'; letter <= 'z'; letter++ {
				bounds, mask, corner, _, _ := face.Glyph(fixed.Point26_6{X: fixed.Int26_6(letter * 23 % 64)}, letter)
				glyph := image.NewAlpha(bounds)
				draw.Draw(glyph, bounds, mask, corner, draw.Src)
				glyphs = append(glyphs, glyph)
			}
			all = append(all, glyphs)
		}
	}
	return all, nil
})

// setText fills a page with letters in a few inks. Packed tight, they have the spectrum of noise.
func (c sampler) setText(p *camera.Picture, glyphs []*image.Alpha) {
	fill(p, c.paper())
	inks := c.inks()
	ink, changes := inks[0], c.logUniform(0.05, 3)
	leading, gap := int(float64(glyphs[0].Rect.Dy())*c.logUniform(0.8, 2.2)), c.IntN(2)-1
	for baseline := 0; baseline < p.Height+leading; baseline += leading {
		for left := -c.IntN(8); left < p.Width; {
			glyph := glyphs[c.IntN(len(glyphs))]
			if c.bernoulli(changes) {
				ink = inks[c.IntN(len(inks))]
			}
			reach := float32(max(glyph.Rect.Max.X, -glyph.Rect.Min.Y, glyph.Rect.Max.Y))
			stamp(p, float32(left), float32(baseline), reach, ink, func(dx, dy float32) float32 {
				return float32(glyph.AlphaAt(int(dx), int(dy)).A) / 255
			})
			left += max(glyph.Rect.Max.X+gap, 2)
		}
	}
}
