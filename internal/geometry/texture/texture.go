// Package texture makes a flow visible by an image that the map carries onto
// its target.
package texture

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/disintegration/imaging"
	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mapping"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/render"
	"chromadenoise/internal/parallel"
)

// Layout is an image on a source, and the clean map from there to a target.
type Layout struct {
	Source   *mapping.Shape
	Warnings []string

	target *mapping.Shape
	image  *image.NRGBA
	crop   [2]float64 // the shares of the image's width and height that the source shows
	// clean is the map. outside is how far x lies beyond the part that is to be drawn.
	clean func(x r3.Vec) (w r3.Vec, outside float64)
}

// Lay puts an image on source, which must have a patch, and maps that to target,
// which must have a patch or be a mesh. A plane is reshaped to suit.
func Lay(ctx context.Context, picture image.Image, source, target *mapping.Shape, pixels int) (*Layout, error) {
	// Detail finer than the drawing would only alias.
	reduced := imaging.Fit(picture, 3*pixels, 3*pixels, imaging.Box)
	l := &Layout{Source: source, target: target, crop: [2]float64{1, 1}, image: reduced}
	aspect := float64(picture.Bounds().Dx()) / float64(picture.Bounds().Dy())
	switch {
	case !source.IsFlat():
		initial := mapping.Closest
		if !mapping.LieTogether(source, target) {
			initial = mapping.Fitted(source, target)
		}
		l.clean = func(x r3.Vec) (r3.Vec, float64) {
			w := make([]float64, 3)
			initial(w, mesh.Coordinates(x))
			target.Surface.Project(w)
			return mesh.Vec(w), 0
		}
	case target.IsFile():
		sheet, err := flatten(ctx, target.Mesh(0))
		if err != nil {
			return nil, fmt.Errorf("%s: cannot flatten the mesh: %w", target.Name, err)
		}
		if sheet.Pieces > 1 {
			warning := fmt.Sprintf("%s has %d pieces; the image goes on the largest", target.Name, sheet.Pieces)
			l.Warnings = append(l.Warnings, warning)
		}
		chart := newChart(sheet)
		l.Source, l.clean = chart.plane, chart.at
		wider := chart.plane.Patch.Width / chart.plane.Patch.Height / aspect
		l.crop = [2]float64{min(1, wider), min(1, 1/wider)}
	default:
		l.layOnPatch(aspect)
	}
	return l, nil
}

// Prepare gives a flow the layout's source and clean map, and noise unless it has
// some. It returns defaults that follow the paper's experiments, where those are quick.
func (l *Layout) Prepare(flow *mapping.Flow) mapping.Defaults {
	flow.Source, flow.Initial = l.Source, l.Initial
	defaults, noise := mapping.Defaults{Dx: mapping.Spacing(l.Source, 400), Steps: 300}, 0.025
	if l.target.IsFile() {
		defaults.Steps, noise = 30, 0.005
	}
	if !l.Source.IsFlat() {
		defaults = mapping.Defaults{Dx: mapping.Spacing(l.Source, 160), Steps: 100}
	}
	if flow.Noise == nil {
		flow.Noise = []float64{noise * l.target.Size()}
	}
	return defaults
}

// layOnPatch centres the image on the side of an analytic shape, at its own aspect.
func (l *Layout) layOnPatch(aspect float64) {
	patch, width, height := l.target.Patch, 2*min(1, aspect), 2*min(1, 1/aspect)
	around := 0.4
	if l.target.IsFlat() {
		around = 0.8
	}
	scale := min(around*patch.Width/width, 0.8*patch.Height/height)
	l.Source = mapping.Plane(width, height)
	l.clean = func(x r3.Vec) (r3.Vec, float64) {
		return patch.At(0.5+scale*x.X/patch.Width, 0.5+scale*x.Y/patch.Height), 0
	}
}

// Initial is the clean map.
func (l *Layout) Initial(u, x []float64) {
	w, _ := l.clean(mesh.Vec(x))
	u[0], u[1], u[2] = w.X, w.Y, w.Z
}

// Draw runs a flow from Source, and draws the image as the first and the last
// map carry it, from two angles.
func (l *Layout) Draw(ctx context.Context, flow *mapping.Flow, pixels int) (*image.RGBA, *cpm.Map, error) {
	samples, paint, view := l.sample(flow.Dx)
	var maps [2][]r3.Vec
	m, err := flow.Solve(ctx, func(m *cpm.Map) {
		if m.Steps == 0 {
			maps[0], _ = mapping.Carry(ctx, m, samples, flow.Threads) // Solve reports a cancellation
		}
	})
	if err != nil {
		return nil, nil, err
	}
	maps[1], err = mapping.Carry(ctx, m, samples, flow.Threads)
	if err != nil {
		return nil, nil, err
	}
	mesh, views := l.target.Mesh(l.target.Size()/100), [2]render.View{view.Turned(-10, 8), view.Turned(42, 25)}
	pictures := make([]*image.RGBA, 4)
	err = parallel.For(ctx, flow.Threads, len(views), func(_, row int) {
		stage, paint := render.NewStage(mesh, views[row], pixels), paint
		for column, positions := range maps {
			paint.Positions = positions
			pictures[2*row+column] = stage.Draw(paint)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return render.Table([]string{"noisy", "denoised"}, pictures), m, nil
}

// sample covers the source with triangles, and finds the view that faces the
// middle of the image.
func (l *Layout) sample(dx float64) (points []r3.Vec, paint render.Paint, view render.View) {
	columns, rows := l.Source.Patch.Cells(dx, 640)
	var square mesh.Mesh
	square.AddPatch(columns, rows, func(s, t float64) r3.Vec { return r3.Vec{X: s, Y: t} })
	clean, shown := make([]r3.Vec, len(square.Vertices)), make([]bool, len(square.Vertices))
	for i, st := range square.Vertices {
		points = append(points, l.Source.Patch.At(st.X, st.Y))
		w, outside := l.clean(points[i])
		clean[i], shown[i] = w, outside <= dx
	}
	square.Faces = slices.DeleteFunc(square.Faces, func(face []int) bool {
		return slices.ContainsFunc(face, func(v int) bool { return !shown[v] })
	})
	for _, face := range square.Faces {
		st := square.Vertices[face[0]]
		weight := math.Exp(-16 * r3.Norm2(r3.Sub(st, r3.Vec{X: 0.5, Y: 0.5})))
		right, up := r3.Sub(clean[face[1]], clean[face[0]]), r3.Sub(clean[face[3]], clean[face[0]])
		view.Toward = r3.Add(view.Toward, r3.Scale(weight, r3.Cross(right, up)))
		view.Up = r3.Add(view.Up, r3.Scale(weight, up))
	}
	return points, render.Paint{Triangles: square.Triangles(), Labels: square.Vertices, Colour: l.colour}, view
}

// colour reads the image bilinearly. The bare surface shows where it is transparent.
func (l *Layout) colour(st r3.Vec) (colour render.Colour) {
	width, height := l.image.Rect.Dx(), l.image.Rect.Dy()
	x := (0.5+(st.X-0.5)*l.crop[0])*float64(width) - 0.5
	y := (0.5-(st.Y-0.5)*l.crop[1])*float64(height) - 0.5
	left, top := math.Floor(x), math.Floor(y)
	across, down := [2]float64{1 - x + left, x - left}, [2]float64{1 - y + top, y - top}
	colour = render.Bare
	for corner := range 4 {
		pixel := l.image.NRGBAAt(max(0, min(width-1, int(left)+corner%2)), max(0, min(height-1, int(top)+corner/2)))
		weight := float32(across[corner%2]*down[corner/2]) * float32(pixel.A) / 255
		for c, level := range [3]uint8{pixel.R, pixel.G, pixel.B} {
			colour[c] += weight * (float32(level)/255 - render.Bare[c])
		}
	}
	return colour
}
