package training

import (
	"math"

	"chromadenoise/internal/photo/camera"
)

// These scenes stand for what a folder of photos lacks: dense colour texture,
// flat paint, print and stars.

// stamp blends a colour into p around (x, y), by a cover from 0 to 1 that depends on the offset.
func stamp(p *camera.Picture, x, y, reach float32, colour [3]float32, cover func(dx, dy float32) float32) {
	for row := max(int(y-reach), 0); row < min(int(y+reach)+2, p.Height); row++ {
		for column := max(int(x-reach), 0); column < min(int(x+reach)+2, p.Width); column++ {
			if share := cover(float32(column)-x, float32(row)-y); share > 0 {
				for c, plane := range p.Planes {
					at := row*p.Width + column
					plane[at] += min(share, 1) * (colour[c] - plane[at])
				}
			}
		}
	}
}

func (c sampler) place(p *camera.Picture) (x, y float32) {
	return c.uniform(0, float64(p.Width)), c.uniform(0, float64(p.Height))
}

func fill(p *camera.Picture, colour [3]float32) {
	for channel, plane := range p.Planes {
		for i := range plane {
			plane[i] = colour[channel]
		}
	}
}

// shade adds an even slope, which is more or less coloured.
func (c sampler) shade(p *camera.Picture, slope float32) {
	across, down, tint := c.normal(), c.normal(), c.uniform(0, 1)
	for _, plane := range p.Planes {
		dx, dy := slope*(across+tint*(c.normal()-across)), slope*(down+tint*(c.normal()-down))
		for i := range plane {
			plane[i] += dx*float32(i%p.Width-p.Width/2) + dy*float32(i/p.Width-p.Height/2)
		}
	}
}

// scatterDiscs paints Matheron's dead leaves model, whose statistics are near those of photos.
func (c sampler) scatterDiscs(p *camera.Picture) {
	ground, vividness, smallest := c.colour(40), float32(c.logUniform(4, 60)), c.logUniform(1, 6)
	contrast := c.uniform(0.3, 1)
	fill(p, ground)
	for covered := float32(0); covered < 2*float32(p.Width*p.Height); {
		radius := float32(min(smallest/math.Sqrt(c.Float64()+1e-9), 80))
		colour := c.colour(vividness)
		for i := range colour {
			colour[i] = ground[i] + contrast*(colour[i]-ground[i])
		}
		x, y := c.place(p)
		stamp(p, x, y, radius, colour, func(dx, dy float32) float32 {
			return (radius*radius-dx*dx-dy*dy)/(2*radius) + 0.5
		})
		covered += 3 * radius * radius
	}
}

// drawShapes paints a few boxes and bars, upright or tilted. The ground may be shaded, or the whole.
func (c sampler) drawShapes(p *camera.Picture) {
	vividness, shading, slope := float32(c.logUniform(20, 200)), c.IntN(3), float32(c.logUniform(0.03, 0.5))
	if fill(p, c.colour(vividness)); shading == 1 {
		c.shade(p, slope)
	}
	size, tilted := c.logUniform(4, 150), float64(c.IntN(2))
	for range c.IntN(3 + p.Width*p.Height/int(200+4*size*size)) {
		width, height := float32(size*c.logUniform(0.3, 1.5)), float32(size*c.logUniform(0.3, 1.5))
		s, k := math.Sincos(tilted * math.Pi * c.Float64())
		sin, cos := float32(s), float32(k)
		x, y := c.place(p)
		stamp(p, x, y, width+height, c.colour(vividness), func(dx, dy float32) float32 {
			along, off := cos*dx+sin*dy, cos*dy-sin*dx
			return 4 * min(width-max(along, -along), height-max(off, -off))
		})
	}
	if shading == 2 {
		c.shade(p, slope)
	}
}

func (c sampler) inks() [][3]float32 {
	inks := make([][3]float32, 1+c.IntN(6))
	for i := range inks {
		inks[i] = c.colour(120)
	}
	return inks
}

// drawStrokes scribbles short thin lines, as on a map or a chart.
func (c sampler) drawStrokes(p *camera.Picture) {
	fill(p, c.paper())
	inks := c.inks()
	length, sharpness := float32(c.logUniform(1.5, 8)), float32(c.logUniform(1, 4))
	for range int(float64(p.Width*p.Height) / float64(length) / c.logUniform(4, 80)) {
		s, k := math.Sincos(math.Pi / 4 * float64(c.IntN(4)))
		sin, cos := float32(s), float32(k)
		x, y := c.place(p)
		stamp(p, x, y, length, inks[c.IntN(len(inks))], func(dx, dy float32) float32 {
			along, off := cos*dx+sin*dy, cos*dy-sin*dx
			return 0.5 + sharpness*min(0.5-max(off, -off), length-max(along, -along))
		})
	}
}

// paper is white as often as not.
func (c sampler) paper() [3]float32 {
	return [...][3]float32{{255, 255, 255}, {255, 255, 255}, {}, c.colour(15), c.colour(15)}[c.IntN(5)]
}

// addGrit adds fine grey texture, like sand or cloth. Unlike grain, it is stronger in some places than in others.
func (c sampler) addGrit(p *camera.Picture) {
	cell, strongest, unevenness := int(c.logUniform(6, 48)), c.logUniform(3, 35), c.logUniform(0.02, 0.3)
	across := p.Width/cell + 1
	strengths, grit := make([]float32, across*(p.Height/cell+1)), make([]float32, p.Width*p.Height)
	for i := range strengths {
		strengths[i] = float32(strongest) * c.uniform(unevenness, 1)
	}
	for i := range grit {
		grit[i] = strengths[i/p.Width/cell*across+i%p.Width/cell] * c.normal()
	}
	if c.bernoulli(0.5) {
		grit = p.Blurred(grit, c.logUniform(0.4, 1.2))
	}
	for _, plane := range p.Planes {
		addTo(plane, grit, 1)
	}
}

func (c sampler) scatterStars(p *camera.Picture) {
	sky := c.uniform(0, 50)
	fill(p, [3]float32{sky * c.uniform(0.7, 1.3), sky, sky * c.uniform(0.7, 1.3)})
	c.shade(p, 0.01)
	c.addStars(p, c.logUniform(60, 3000))
}

// drawSkyline paints a plain ground of any colour, such as a sky or a wall, with soft shapes and perhaps stars.
func (c sampler) drawSkyline(p *camera.Picture) {
	c.drawShapes(p)
	if c.bernoulli(0.4) {
		c.addStars(p, c.logUniform(300, 5000))
	}
	focus := c.logUniform(0.6, 3)
	for channel, plane := range p.Planes {
		p.Planes[channel] = p.Blurred(plane, focus)
	}
}

func (c sampler) addStars(p *camera.Picture, pixelsEach float64) {
	width := float32(c.logUniform(0.6, 2.5))
	for range int(float64(p.Width*p.Height) / pixelsEach) {
		warmth, peak := c.uniform(-0.5, 0.6), float32(c.logUniform(0.03, 1.5))
		x, y := c.place(p)
		tint := [3]float32{255 * min(1+warmth, 1), 255 * (1 - max(warmth, -warmth)/2), 255 * min(1-warmth, 1)}
		stamp(p, x, y, 3*width, tint, func(dx, dy float32) float32 {
			return peak * float32(math.Exp(float64(-(dx*dx+dy*dy)/(2*width*width))))
		})
	}
}
