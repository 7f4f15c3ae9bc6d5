package render

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/gif"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
)

func ball(t *testing.T) (*Stage, Paint) {
	t.Helper()
	m := new(mesh.Mesh)
	m.AddPatch(64, 32, func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(2 * math.Pi * s)
		return r3.Vec{X: cos * math.Sin(math.Pi*t), Y: sin * math.Sin(math.Pi*t), Z: -math.Cos(math.Pi * t)}
	})
	// Red to the right, green above and blue behind, as seen from +z.
	colour := func(p r3.Vec) Colour { return Colour{float32(1+p.X) / 2, float32(1+p.Y) / 2, float32(1-p.Z) / 2} }
	return NewStage(m, View{Toward: r3.Vec{Z: 1}, Up: r3.Vec{Y: 1}}, 100),
		Paint{Positions: m.Vertices, Labels: m.Vertices, Triangles: m.Triangles(), Colour: colour}
}

func TestPaintShowsTheNearSideTheRightWayRound(t *testing.T) {
	stage, paint := ball(t)
	picture := stage.Draw(paint)
	right, top, middle := picture.RGBAAt(90, 50), picture.RGBAAt(50, 10), picture.RGBAAt(50, 50)
	white := (color.RGBA{255, 255, 255, 255})
	if right.R < right.G+50 || top.G < top.R+50 || middle.B > 5 || picture.RGBAAt(3, 3) != white {
		t.Errorf("right %v, top %v, middle %v", right, top, middle)
	}
}

func TestBareSurfaceIsShadedAndAntialiased(t *testing.T) {
	stage, _ := ball(t)
	picture := stage.Draw(Paint{})
	if lit, dark := picture.RGBAAt(35, 30).R, picture.RGBAAt(75, 80).R; lit < dark+60 {
		t.Errorf("the lit side is %d and the dark side %d", lit, dark)
	}
	between := 0
	for i := range 30 * 30 { // on the dark side, where the surface is below 170
		if level := picture.RGBAAt(70+i%30, 70+i/30).R; level > 180 && level < 250 {
			between++
		}
	}
	if between < 5 {
		t.Errorf("only %d pixels of the outline are partly covered", between)
	}
}

func TestDotsBehindTheSurfaceAreHidden(t *testing.T) {
	stage, paint := ball(t)
	paint.Positions, paint.Triangles, paint.DotRadius = []r3.Vec{{X: 0.6, Z: 0.8}, {X: -0.6, Z: -0.8}}, nil, 0.03
	paint.Colour = func(r3.Vec) Colour { return Colour{} }
	if picture := stage.Draw(paint); picture.RGBAAt(77, 50).R != 0 || picture.RGBAAt(22, 50).R == 0 {
		t.Errorf("in front %v, behind %v", picture.RGBAAt(77, 50), picture.RGBAAt(22, 50))
	}
}

func TestGIFPlaysBackItsFrames(t *testing.T) {
	stage, paint := ball(t)
	frames := []*image.RGBA{stage.Draw(Paint{}), stage.Draw(paint), stage.Draw(Paint{})}
	var file bytes.Buffer
	if err := WriteGIF(&file, frames); err != nil {
		t.Fatal(err)
	}
	film, err := gif.DecodeAll(&file)
	if err != nil || len(film.Image) != len(frames) {
		t.Fatal(err)
	}
	screen := image.NewRGBA(frames[0].Rect)
	for k, frame := range film.Image {
		draw.Draw(screen, screen.Rect, frame, image.Point{}, draw.Over)
		squares := 0.0
		for i, want := range frames[k].Pix {
			squares += math.Pow(float64(screen.Pix[i])-float64(want), 2)
		}
		if rms := math.Sqrt(squares / float64(len(screen.Pix))); rms > 4 {
			t.Errorf("frame %d is off by %.1f levels", k, rms)
		}
	}
}

// A cap must not tilt the normals of the long strips that meet it.
func TestACylinderIsShadedAlikeAlongItsLength(t *testing.T) {
	const sides = 64
	m := new(mesh.Mesh)
	m.AddPatch(sides, 1, func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(2 * math.Pi * s)
		return r3.Vec{X: 2 * t, Y: cos, Z: sin}
	})
	var top []int
	for v := range sides {
		top = append(top, v)
	}
	m.Faces = append(m.Faces, top)
	picture := NewStage(m, View{Toward: r3.Vec{Z: 1}, Up: r3.Vec{Y: 1}}, 100).Draw(Paint{})
	for y := 15; y < 85; y++ {
		if left, right := int(picture.RGBAAt(8, y).R), int(picture.RGBAAt(92, y).R); max(left-right, right-left) > 4 {
			t.Fatalf("row %d runs from %d to %d", y, left, right)
		}
	}
}
