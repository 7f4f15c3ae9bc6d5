package mapping

import (
	"context"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/render"
	"chromadenoise/internal/parallel"
)

// Carry returns where m takes each of the source's points.
func Carry(ctx context.Context, m *cpm.Map, points []r3.Vec, threads int) ([]r3.Vec, error) {
	const batch = 256
	carried := make([]r3.Vec, len(points))
	return carried, parallel.For(ctx, threads, (len(points)+batch-1)/batch, func(_, job int) {
		for i := job * batch; i < min(len(points), (job+1)*batch); i++ {
			carried[i] = mesh.Vec(m.At(mesh.Coordinates(points[i])))
		}
	})
}

// Film keeps moments of a flow, to draw them as a pattern that the map carries
// from the source to the target.
type Film struct {
	flow      *Flow
	samples   []r3.Vec // on the source
	triangles [][3]int // between them; nil if the map is drawn as dots
	frames    []frame
}

type frame struct {
	step      int
	positions []r3.Vec
}

// NewFilm returns an empty film. A map that is not continuous is drawn as dots,
// as is one from or to a curve or a solid.
func NewFilm(flow *Flow, continuous bool) *Film {
	film := &Film{flow: flow}
	isSheet := func(s *Shape) bool { return !s.isSolid() && !s.Mesh(s.Size()).IsCurve() }
	if continuous && isSheet(flow.Source) && isSheet(flow.Target) {
		edge := min(flow.Source.Size()/100, max(flow.Source.Size()/300, flow.Dx))
		m := flow.Source.Mesh(edge)
		film.samples, film.triangles = m.Refined(mesh.Affordable(m.Vertices, m.Triangles(), 2*edge, 200_000))
	}
	return film
}

// Wants picks steps for an animation: ever further apart, as a flow slows down.
func (f *Film) Wants(step int) bool {
	return len(f.frames) == 0 || float64(step) >= 1.25*float64(f.frames[len(f.frames)-1].step)
}

// Keep adds the map as it is now. Once ctx is cancelled the film is of no use.
func (f *Film) Keep(ctx context.Context, m *cpm.Map) {
	if len(f.frames) > 0 && f.frames[len(f.frames)-1].step == m.Steps {
		return
	}
	now := frame{step: m.Steps}
	if f.triangles != nil {
		now.positions, _ = Carry(ctx, m, f.samples, f.flow.Threads)
	} else {
		// Values at nodes: between them, a random map would be averaged.
		const dots = 20000
		f.samples = f.samples[:0]
		for i := 0; i < m.Len(); i += m.Len()/dots | 1 {
			f.samples = append(f.samples, mesh.Vec(m.Point(i)))
			now.positions = append(now.positions, mesh.Vec(m.Value(i)))
		}
	}
	f.frames = append(f.frames, now)
}

// BeforeAndAfter draws the source and the first and last moments, from in front
// and from behind.
func (f *Film) BeforeAndAfter(ctx context.Context) (*image.RGBA, error) {
	const pixels = 400
	first, last := f.frames[0], f.frames[len(f.frames)-1]
	pictures := make([]*image.RGBA, 6)
	err := parallel.For(ctx, f.flow.Threads, 2, func(_, side int) {
		pictures[3*side] = f.stage(f.flow.Source, side, pixels).Draw(f.paint(f.samples, f.flow.Source))
		target := f.stage(f.flow.Target, side, pixels)
		pictures[3*side+1] = target.Draw(f.paint(first.positions, f.flow.Target))
		pictures[3*side+2] = target.Draw(f.paint(last.positions, f.flow.Target))
	})
	if err != nil {
		return nil, err
	}
	return render.Table([]string{"source", "before", fmt.Sprint("after step ", last.step)}, pictures), nil
}

// Frames draws every moment, from in front and from behind.
func (f *Film) Frames(ctx context.Context) ([]*image.RGBA, error) {
	const pixels = 320
	front, back := f.stage(f.flow.Target, 0, pixels), f.stage(f.flow.Target, 1, pixels)
	pictures := make([]*image.RGBA, len(f.frames))
	return pictures, parallel.For(ctx, f.flow.Threads, len(f.frames), func(_, i int) {
		paint := f.paint(f.frames[i].positions, f.flow.Target)
		pictures[i] = render.Table([]string{fmt.Sprint("step ", f.frames[i].step), "from behind"},
			[]*image.RGBA{front.Draw(paint), back.Draw(paint)})
	})
}

// stage shows a shape from side 0 or from its opposite, side 1.
func (f *Film) stage(s *Shape, side, pixels int) *render.Stage {
	view := render.View{Toward: r3.Vec{X: 1}, Up: r3.Vec{Z: 1}}.Turned(25, 35)
	if f.flow.Source.IsFile() || f.flow.Target.IsFile() || f.flow.Source.Name == "plane" { // these have y upwards
		view = render.View{Toward: r3.Vec{Z: 1}, Up: r3.Vec{Y: 1}}.Turned(20, 15)
	}
	view.Toward = r3.Scale(float64(1-2*side), view.Toward)
	if s.isSolid() && s == f.flow.Target { // whose walls would hide the map
		return render.NewStage(wireFrame(s.Bounds()), view, pixels)
	}
	return render.NewStage(s.Mesh(s.Size()/80), view, pixels)
}

// wireFrame cuts each edge into parts, as segments are drawn a little too long.
func wireFrame(box r3.Box) *mesh.Mesh {
	const parts = 16
	m, corners := &mesh.Mesh{}, box.Vertices() // round the bottom, then round the top
	for k := range 4 {
		for _, edge := range [3][2]int{{k, (k + 1) % 4}, {4 + k, 4 + (k+1)%4}, {k, 4 + k}} {
			from, along := corners[edge[0]], r3.Sub(corners[edge[1]], corners[edge[0]])
			for i := range parts + 1 {
				if v := len(m.Vertices); i > 0 {
					m.Faces = append(m.Faces, []int{v - 1, v})
				}
				m.Vertices = append(m.Vertices, r3.Add(from, r3.Scale(float64(i)/parts, along)))
			}
		}
	}
	return m
}

// paint colours the source by position, in a chequer. A map that has shrunk to
// a curve or a point becomes dots that are large enough to find.
func (f *Film) paint(positions []r3.Vec, on *Shape) render.Paint {
	centre, size := f.flow.Source.Bounds().Center(), f.flow.Source.Size()
	p := render.Paint{Positions: positions, Triangles: f.triangles, Labels: f.samples, DotRadius: 0.004}
	if r3.Norm(mesh.Around(positions).Size()) < on.Size()/30 {
		p.Triangles, p.DotRadius = nil, 0.012
	} else if mesh.Area(positions, f.triangles) < on.Size()*on.Size()/200 {
		p.Triangles = nil
	}
	chequered := p.Triangles != nil
	p.Colour = func(x r3.Vec) render.Colour {
		x = r3.Scale(1/size, r3.Sub(x, centre))
		tone, base := float32(0.8), float32(0.5)
		if chequered {
			const squares = 10.3 // no boundary falls on the middle or the walls of the source's box
			tone, base = 1, 0.68
			if int(math.Round(squares*x.X)+math.Round(squares*x.Y)+math.Round(squares*x.Z))%2 != 0 {
				tone = 0.7
			}
		}
		return render.Colour{
			tone * (base + 0.8*float32(x.X)),
			tone * (base + 0.8*float32(x.Y)),
			tone * (base + 0.8*float32(x.Z)),
		}
	}
	return p
}
