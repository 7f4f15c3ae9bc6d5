package external

import (
	"bytes"
	"errors"
	"slices"

	"chromadenoise/internal/photo/imagefile/codec"
	"chromadenoise/internal/photo/raster"
)

// grid cuts a picture into equal tiles, which may reach beyond its right and bottom edges.
type grid struct {
	width, height         int
	columns, rows         int
	tileWidth, tileHeight int
}

// gridFor tiles a picture that is too large for the HEVC decoders of phones, or of a size that heif-enc would
// pad and then crop with a property, which few readers apply rightly. Tiles also bound the encoder's memory.
func gridFor(m *raster.Image) grid {
	const largestWhole, largestTile, block = 4096, 2048, 64
	g := grid{m.Width, m.Height, 1, 1, m.Width, m.Height}
	if max(m.Width, m.Height) > largestWhole {
		g.columns, g.rows = codec.CeilDiv(m.Width, largestTile), codec.CeilDiv(m.Height, largestTile)
	} else if min(m.Width, m.Height) >= block && m.Width%2 == 0 && m.Height%2 == 0 {
		return g
	}
	g.tileWidth = block * codec.CeilDiv(m.Width, block*g.columns)
	g.tileHeight = block * codec.CeilDiv(m.Height, block*g.rows)
	return g
}

func (g grid) isWhole() bool { return g.tileWidth == g.width && g.tileHeight == g.height }

// tile returns tile i, row by row. Beyond the picture it repeats the edge.
func (g grid) tile(m *raster.Image, i int) *raster.Image {
	if g.isWhole() {
		return m
	}
	left, top := i%g.columns*g.tileWidth, i/g.columns*g.tileHeight
	tile, inside := raster.New(g.tileWidth, g.tileHeight, m.Layout, m.Depth), min(g.tileWidth, m.Width-left)
	for y := range tile.Height {
		from := min(top+y, m.Height-1)*m.Width + left
		tile.CopyPixels(y*tile.Width, m, from, inside)
		for x := inside; x < tile.Width; x++ {
			tile.CopyPixels(y*tile.Width+x, m, from+inside-1, 1)
		}
	}
	return tile
}

// join makes one picture of a file that has each tile as a picture of its own.
func (g grid) join(file []byte) (coded, error) {
	if g.isWhole() {
		return measureHEIF(file)
	}
	c, err := openItems(inMemory(file))
	if err != nil {
		return coded{}, err
	}
	tiles := c.where(func(it *item) bool { return it.kind == "hvc1" && !it.isAlpha() })
	alphas := c.where((*item).isAlpha)
	if len(tiles) != g.columns*g.rows || len(alphas) != 0 && len(alphas) != len(tiles) {
		return coded{}, errors.New("tiles are missing")
	}
	c.primary = g.add(c, tiles, "pixi")
	if len(alphas) > 0 {
		g.add(c, alphas, "pixi", "auxC").refers[auxiliaryOf] = []*item{c.primary}
	}
	var joined bytes.Buffer
	if err := c.write(&joined); err != nil {
		return coded{}, err
	}
	return measureHEIF(joined.Bytes())
}

// add makes a grid item of the tiles. It takes the given kinds of property from the first.
func (g grid) add(c *catalogue, tiles []*item, kinds ...string) *item {
	const version, shortSizes = 0, 0
	data := slices.Concat([]byte{version, shortSizes, byte(g.rows - 1), byte(g.columns - 1)},
		bigEndian(2, g.width, g.height))
	it := c.add("grid", data, sizeProperty(g.width, g.height))
	it.refers[derivedFrom] = tiles
	for _, p := range tiles[0].properties {
		if slices.Contains(kinds, p.kind) {
			it.properties = append(it.properties, p)
		}
	}
	for _, tile := range tiles {
		tile.hidden = true
		tile.properties = slices.DeleteFunc(tile.properties, func(p property) bool { return p.kind == "auxC" })
		clear(tile.refers)
	}
	return it
}
