package score

import (
	"image"
	"image/color"
	"image/draw"

	"github.com/disintegration/imaging"

	"chromadenoise/internal/photo/raster"
)

const (
	panelWidth    = 400
	maxViewHeight = 500
	cropWidth     = 100
	cropHeight    = 64
	panelsPerRow  = 4
	gap           = 10
)

var (
	background = image.NewUniform(color.Gray{Y: 245})
	foreground = image.NewUniform(color.Gray{Y: 20})
	outline    = image.NewUniform(color.RGBA{R: 255, G: 230, A: 255})
)

// A Sheet collects panels of images that have one size. It keeps only the
// panels, so the images need not all be in memory at once.
type Sheet struct {
	crop   image.Rectangle
	panels []*image.RGBA
}

// NewSheet starts a sheet for images with the given bounds. It enlarges the pixels
// around centre, moving the crop inside the bounds if need be.
func NewSheet(bounds image.Rectangle, centre image.Point) *Sheet {
	size := image.Pt(min(cropWidth, bounds.Dx()), min(cropHeight, bounds.Dy()))
	corner := centre.Sub(size.Div(2))
	corner.X = max(0, min(corner.X, bounds.Dx()-size.X))
	corner.Y = max(0, min(corner.Y, bounds.Dy()-size.Y))
	return &Sheet{crop: image.Rectangle{Min: corner, Max: corner.Add(size)}}
}

// SheetMemory estimates the bytes that Add needs for an image of this size: two copies at 8 bits.
func SheetMemory(width, height int) int64 { return 2 * 4 * int64(width) * int64(height) }

// Add draws a panel: the title and caption, the whole image with the crop
// outlined, and the crop.
func (s *Sheet) Add(m *raster.Image, title, caption string) {
	pixels := m.Convert(m.Layout, raster.Uint8).Standard()
	scale := min(panelWidth/float64(m.Width), maxViewHeight/float64(m.Height))
	scaled := func(p image.Point) image.Point {
		return image.Pt(int(float64(p.X)*scale+0.5), int(float64(p.Y)*scale+0.5))
	}
	filter := imaging.Box
	if scale > 1 {
		filter = imaging.NearestNeighbor
	}
	size := scaled(m.Bounds().Max)
	view := imaging.Resize(pixels, max(1, size.X), max(1, size.Y), filter)
	drawOutline(view, image.Rectangle{Min: scaled(s.crop.Min), Max: scaled(s.crop.Max)})

	// A whole zoom keeps every pixel the same size.
	zoom := min(panelWidth/s.crop.Dx(), panelWidth/s.crop.Dy())
	detail := imaging.Resize(imaging.Crop(pixels, s.crop), zoom*s.crop.Dx(), zoom*s.crop.Dy(), imaging.NearestNeighbor)

	viewTop := 2*lineHeight + gap/2
	detailTop := viewTop + view.Rect.Dy() + gap
	panel := blank(panelWidth, detailTop+detail.Rect.Dy())
	drawLine(panel, 0, title)
	drawLine(panel, 1, caption)
	paste(panel, view, image.Pt(0, viewTop))
	paste(panel, detail, image.Pt(0, detailTop))
	s.panels = append(s.panels, panel)
}

// Image lays out the panels, of which there must be at least one.
func (s *Sheet) Image() *raster.Image {
	cell := s.panels[0].Rect.Size().Add(image.Pt(gap, gap))
	columns, rows := min(len(s.panels), panelsPerRow), (len(s.panels)+panelsPerRow-1)/panelsPerRow
	page := blank(gap+columns*cell.X, gap+rows*cell.Y)
	for i, panel := range s.panels {
		paste(page, panel, image.Pt(gap+i%columns*cell.X, gap+i/columns*cell.Y))
	}
	return raster.FromImage(page)
}

func blank(width, height int) *image.RGBA {
	page := image.NewRGBA(image.Rect(0, 0, width, height))
	draw.Draw(page, page.Rect, background, image.Point{}, draw.Src)
	return page
}

func paste(dst draw.Image, src image.Image, at image.Point) {
	draw.Draw(dst, src.Bounds().Add(at), src, image.Point{}, draw.Over)
}

// drawOutline draws a line just outside r.
func drawOutline(dst draw.Image, r image.Rectangle) {
	outer := r.Inset(-1)
	for _, side := range []image.Rectangle{
		image.Rect(outer.Min.X, outer.Min.Y, outer.Max.X, r.Min.Y),
		image.Rect(outer.Min.X, r.Max.Y, outer.Max.X, outer.Max.Y),
		image.Rect(outer.Min.X, r.Min.Y, r.Min.X, r.Max.Y),
		image.Rect(r.Max.X, r.Min.Y, outer.Max.X, r.Max.Y),
	} {
		draw.Draw(dst, side, outline, image.Point{}, draw.Src)
	}
}
