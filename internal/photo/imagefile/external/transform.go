package external

import (
	"image"
	"math"
	"slices"

	"chromadenoise/internal/photo/raster"
)

func (p property) turns() bool { return p.kind == "irot" || p.kind == "imir" }

func (p property) transforms() bool { return p.turns() || p.kind == "clap" }

// turnsFor returns the properties that show a picture in an EXIF orientation.
func turnsFor(orientation int) (turns []property) {
	quarters := map[int]byte{3: 2, 5: 1, 6: 3, 7: 1, 8: 1}
	axes := map[int]byte{2: 1, 4: 0, 5: 0, 7: 1}
	if n, ok := quarters[orientation]; ok {
		turns = append(turns, property{kind: "irot", data: []byte{n}, essential: true})
	}
	if axis, ok := axes[orientation]; ok {
		turns = append(turns, property{kind: "imir", data: []byte{axis}, essential: true})
	}
	return turns
}

// transform returns the part of the stored picture that is shown, and its EXIF orientation.
func (it *item) transform(stored image.Rectangle) (shown image.Rectangle, orientation int) {
	// right and down are the directions, in the stored picture, of the shown one's axes.
	shown, right, down := stored, image.Pt(1, 0), image.Pt(0, 1)
	for _, p := range it.properties {
		switch in := (fields{data: p.data}); p.kind {
		case "irot":
			for range in.number(1) & 3 { // anticlockwise
				right, down = down, right.Mul(-1)
			}
		case "imir":
			axis := in.number(1) & 1
			if axis == 0 {
				down = down.Mul(-1)
			} else {
				right = right.Mul(-1)
			}
		case "clap":
			var v [4]float64 // a size, and the offset of its centre
			for i := range v {
				v[i] = float64(int32(in.number(4))) / float64(max(in.number(4), 1))
			}
			size := image.Pt(int(math.Round(v[0])), int(math.Round(v[1])))
			if right.X == 0 {
				size.X, size.Y = size.Y, size.X
			}
			corner := shown.Min.Add(image.Pt(
				int(math.Floor(float64(shown.Dx()-size.X)/2+v[2]*float64(right.X)+v[3]*float64(down.X))),
				int(math.Floor(float64(shown.Dy()-size.Y)/2+v[2]*float64(right.Y)+v[3]*float64(down.Y)))))
			if part := (image.Rectangle{corner, corner.Add(size)}).Intersect(shown); !part.Empty() {
				shown = part
			}
		}
	}
	return shown, 1 + slices.Index([][4]int{
		{1, 0, 0, 1}, {-1, 0, 0, 1}, {-1, 0, 0, -1}, {1, 0, 0, -1},
		{0, 1, 1, 0}, {0, -1, 1, 0}, {0, -1, -1, 0}, {0, 1, -1, 0},
	}, [4]int{right.X, right.Y, down.X, down.Y})
}

func crop(m *raster.Image, part image.Rectangle) *raster.Image {
	if part == m.Bounds() {
		return m
	}
	out := raster.New(part.Dx(), part.Dy(), m.Layout, m.Depth)
	for y := range out.Height {
		out.CopyPixels(y*out.Width, m, (part.Min.Y+y)*m.Width+part.Min.X, out.Width)
	}
	return out
}
