package render

import (
	"image"
	"image/draw"

	"golang.org/x/image/font"
	"golang.org/x/image/font/inconsolata"
	"golang.org/x/image/math/fixed"
)

// Table sets out pictures of one size row by row, in a column under each caption.
func Table(captions []string, pictures []*image.RGBA) *image.RGBA {
	const heading = 26
	columns, cell := len(captions), pictures[0].Rect.Size()
	table := image.NewRGBA(image.Rect(0, 0, columns*cell.X, heading+len(pictures)/columns*cell.Y))
	draw.Draw(table, table.Rect, image.White, image.Point{}, draw.Src)
	for i, picture := range pictures {
		corner := image.Pt(i%columns*cell.X, heading+i/columns*cell.Y)
		draw.Draw(table, picture.Rect.Add(corner), picture, image.Point{}, draw.Src)
	}
	pen := font.Drawer{Dst: table, Src: image.Black, Face: inconsolata.Regular8x16}
	for i, caption := range captions {
		pen.Dot = fixed.P(i*cell.X+(cell.X-pen.MeasureString(caption).Round())/2, heading-6)
		pen.DrawString(caption)
	}
	return table
}
