package meta

import (
	"math"
	"testing"
)

func TestLinearSRGBReachesAProfilesSpace(t *testing.T) {
	var p3 Metadata
	p3.SetColourCode(12, 13, false)
	for name, c := range map[string]struct {
		md         Metadata
		from, want []float32
	}{
		"grey":       {Metadata{Profile: SRGBProfile(true)}, []float32{0.2140}, []float32{0.5}},
		"sRGB":       {Metadata{Profile: SRGBProfile(false)}, []float32{0.2140, 1, 0}, []float32{0.5, 1, 0}},
		"highlight":  {Metadata{Profile: LinearProPhotoProfile(false)}, []float32{3, 3, 3}, []float32{3, 3, 3}},
		"Display P3": {p3, []float32{1, 0, 0}, []float32{0.9175, 0.2003, 0.1386}},
	} {
		c.md.FromLinearSRGB(len(c.from) == 1)(c.from)
		for i, want := range c.want {
			if math.Abs(float64(c.from[i]-want)) > 0.002 {
				t.Errorf("%s: got %v, want %v", name, c.from, c.want)
			}
		}
	}
}

func FuzzProfile(f *testing.F) {
	f.Add(SRGBProfile(true), true)
	f.Add(matrixProfile("a", 2.2, sRGB, false), false)
	const parametric = "para\x00\x00\x00\x00\x00\x02\x00\x00" +
		"\x00\x02\x00\x00\x00\x01\x00\x00\x00\x00\x10\x00\x00\x00\x00\x00"
	f.Add(curveProfile("a", []byte(parametric), sRGB, true), true)
	f.Fuzz(func(t *testing.T, profile []byte, grey bool) {
		convert, pixel := Metadata{Profile: profile}.FromLinearSRGB(grey), []float32{0.3, -1, 2}
		if convert == nil {
			return
		}
		if grey {
			pixel = pixel[:1]
		}
		convert(pixel)
		for _, v := range pixel {
			if !(0 <= v) {
				t.Fatalf("the colour became %v", pixel)
			}
		}
	})
}
