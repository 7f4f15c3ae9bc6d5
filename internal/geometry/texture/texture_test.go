package texture

import (
	"image"
	"image/color"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/mesh"
)

func named(text string) *mapping.Shape {
	spec, _ := mapping.ParseSpec(text)
	s, _ := spec.Load(0)
	return s
}

// dome is an open mesh that bulges towards ±z. Negative widths wind it the other way.
func dome(width, bulge float64) *mapping.Shape {
	var m mesh.Mesh
	m.AddPatch(12, 12, func(s, t float64) r3.Vec {
		return r3.Vec{X: 500 + width*(s-0.5), Y: 30 * t, Z: bulge * math.Sin(math.Pi*s) * math.Sin(math.Pi*t)}
	})
	s, _ := mapping.FromMesh("dome", &m)
	return s
}

func TestTheImageIsUprightAndTheFlowCleansIt(t *testing.T) {
	// Red in the right half, and green in the top half.
	picture := image.NewNRGBA(image.Rect(0, 0, 40, 40))
	for i := range 40 * 40 {
		picture.SetNRGBA(i%40, i/40, color.NRGBA{R: uint8(i % 40 / 20 * 255), G: uint8(255 - i/800*255), A: 255})
	}
	for name, c := range map[string]struct {
		source, target *mapping.Shape
		dx             float64
	}{
		"sphere":        {named("plane"), named("sphere"), 0.04},
		"zone":          {named("cylinder:h=2"), named("zone"), 0.12},
		"dome":          {named("plane"), dome(40, 8), 0.04},
		"reversed dome": {named("plane"), dome(-40, -8), 0.04},
	} {
		const pixels = 64
		layout, err := Lay(t.Context(), picture, c.source, c.target, pixels)
		if err != nil {
			t.Fatal(err)
		}
		draw := func(noise float64, steps int) *image.RGBA {
			flow := mapping.Flow{Source: layout.Source, Target: c.target, Initial: layout.Initial,
				Noise: []float64{noise * c.target.Size()}, P: 2, Dx: c.dx, Steps: steps}
			views, _, err := layout.Draw(t.Context(), &flow, pixels)
			if err != nil {
				t.Fatal(err)
			}
			return views
		}
		clean, views := draw(0, 0), draw(0.03, 15)
		top := views.Rect.Dy() - 2*pixels
		quarters := []struct{ x, y, red, green int }{
			{22, 22, 0, 1}, {46, 22, 1, 1}, {22, 45, 0, 0}, {46, 45, 1, 0},
		}
		for _, q := range quarters {
			got := views.RGBAAt(pixels+q.x, top+q.y)
			if (got.R > 100) != (q.red == 1) || (got.G > 100) != (q.green == 1) || got.B > 50 {
				t.Errorf("%s: %+v is %v", name, q, got)
			}
		}
		var off [2]float64 // from the clean picture, in the middle of the noisy and the denoised view
		for i := range 2 * 24 * 24 {
			column, x, y := i%2, 20+i/2%24, top+20+i/48
			got, want := views.RGBAAt(column*pixels+x, y), clean.RGBAAt(x, y)
			off[column] += math.Abs(float64(got.R)-float64(want.R)) + math.Abs(float64(got.G)-float64(want.G))
		}
		if off[1] > off[0]/2 {
			t.Errorf("%s: the flow takes the picture's error from %g to %g", name, off[0], off[1])
		}
	}
}

// BenchmarkCADCylinder is the texture command's work on a cylinder of 128 strips and two polygons.
func BenchmarkCADCylinder(b *testing.B) {
	const sides, pixels = 128, 480
	m := &mesh.Mesh{Faces: make([][]int, 2)}
	m.AddPatch(sides, 1, named("cylinder:h=2").Patch.At)
	for v := range sides {
		m.Faces[0], m.Faces[1] = append(m.Faces[0], sides-v), append(m.Faces[1], sides+1+v)
	}
	for b.Loop() {
		target, _ := mapping.FromMesh("cylinder", m.Welded(1e-9))
		layout, err := Lay(b.Context(), image.NewGray(image.Rect(0, 0, 600, 400)), named("plane"), target, pixels)
		if err != nil {
			b.Fatal(err)
		}
		flow := mapping.Flow{
			Source: layout.Source, Target: target, Initial: layout.Initial, Noise: []float64{0.01},
			P: 2, Dx: 0.005, Steps: 30,
		}
		if _, _, err := layout.Draw(b.Context(), &flow, pixels); err != nil {
			b.Fatal(err)
		}
	}
}
