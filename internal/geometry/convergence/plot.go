package convergence

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Plot writes a PNG of error and time against Δx, on logarithmic axes.
func (s Study) Plot(w io.Writer, rows []Row) error {
	errors, err := panel(rows, "largest error", func(r Row) float64 { return r.Error }, 1, 2)
	if err != nil {
		return err
	}
	times, err := panel(rows, "seconds per run", func(r Row) float64 { return r.Seconds }, -4)
	if err != nil {
		return err
	}
	errors.Title.Text = fmt.Sprintf("%s, %s, α = %g", s.Surface, s.Method, s.Alpha)
	errors.Legend.Left, times.Title.Text = true, " "
	image := vgimg.NewWith(vgimg.UseWH(8*vg.Inch, 3.6*vg.Inch), vgimg.UseDPI(110))
	const pad = 4 * vg.Millimeter
	tiles := draw.Tiles{Rows: 1, Cols: 2, PadX: 2 * pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	errors.Draw(tiles.At(draw.New(image), 0, 0))
	times.Draw(tiles.At(draw.New(image), 1, 0))
	_, err = vgimg.PngCanvas{Canvas: image}.WriteTo(w)
	return err
}

// panel plots one column, with dashed lines of the given slopes through its first point.
func panel(rows []Row, label string, column func(Row) float64, slopes ...float64) (*plot.Plot, error) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = "Δx", label, true
	var points plotter.XYs
	var ticks plot.ConstantTicks
	for _, row := range rows {
		points = append(points, plotter.XY{X: row.Dx, Y: max(column(row), 1e-17)}) // the axis has no zero
		ticks = append(ticks, plot.Tick{Value: row.Dx, Label: strconv.FormatFloat(row.Dx, 'g', -1, 64)})
	}
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return nil, err
	}
	blue := color.RGBA{R: 30, G: 90, B: 200, A: 255}
	line.Color, line.Width, marks.Color, marks.Shape = blue, vg.Points(1.5), blue, draw.CircleGlyph{}
	p.Legend.Add("measured", line, marks)
	first, last := points[0], points[len(points)-1]
	for k, slope := range slopes {
		guide := &plotter.Line{
			XYs:       plotter.XYs{first, {X: last.X, Y: first.Y * math.Pow(last.X/first.X, slope)}},
			LineStyle: draw.LineStyle{Color: color.Gray{Y: 120}, Width: 1, Dashes: []vg.Length{vg.Length(5 - 4*k), 3}},
		}
		p.Add(guide)
		p.Legend.Add(fmt.Sprintf("slope %g", slope), guide)
	}
	p.Add(line, marks)
	p.X.Scale, p.X.Tick.Marker = plot.LogScale{}, ticks
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: 1}
	p.X.Min, p.X.Max = p.X.Min/1.2, p.X.Max*1.2
	p.Y.Min = math.Pow(10, math.Floor(math.Log10(p.Y.Min/1.1)))
	p.Y.Max = math.Pow(10, math.Ceil(math.Log10(p.Y.Max*1.1)))
	return p, nil
}
