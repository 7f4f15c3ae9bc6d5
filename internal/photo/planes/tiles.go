package planes

import "image"

// CeilDiv returns how many parts of a size it takes to cover n.
func CeilDiv(n, size int) int { return (n + size - 1) / size }

// Tiles cuts up an area, in reading order.
func Tiles(area image.Rectangle, size image.Point) []image.Rectangle {
	tiles := make([]image.Rectangle, 0, CeilDiv(area.Dx(), size.X)*CeilDiv(area.Dy(), size.Y))
	for y := area.Min.Y; y < area.Max.Y; y += size.Y {
		for x := area.Min.X; x < area.Max.X; x += size.X {
			tiles = append(tiles, image.Rect(x, y, x+size.X, y+size.Y).Intersect(area))
		}
	}
	return tiles
}
