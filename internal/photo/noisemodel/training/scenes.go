package training

import (
	"image"
	"math"

	"chromadenoise/internal/photo/camera"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
)

// Photo is a clean picture at its own size, at a half and at a quarter.
type Photo [3]*raster.Image

// NewPhoto prepares a clean picture for cropping.
func NewPhoto(img *raster.Image) (p Photo) {
	p[0] = img.Convert(raster.RGB, raster.Uint8)
	for i := 1; i < len(p); i++ {
		fine := p[i-1]
		p[i] = raster.New((fine.Width+1)/2, (fine.Height+1)/2, raster.RGB, raster.Uint8)
		for at := range p[i].Pix8 {
			x, y, sum := at/3%p[i].Width*2, at/3/p[i].Width*2, 2
			for corner := range 4 {
				sum += int(fine.Pix8[fine.Offset(min(x+corner%2, fine.Width-1), min(y+corner/2, fine.Height-1))+at%3])
			}
			p[i].Pix8[at] = uint8(sum / 4)
		}
	}
	return p
}

// material is what scenes are made from.
type material struct {
	photos    []Photo
	alphabets [][]*image.Alpha
}

// scene returns a clean picture: mostly part of a photo, with other colours and tones.
// A close-up is enlarged, as if the photo had never been reduced. It reports too
// whether the scene is a drawing.
func (c sampler) scene(from material, width, height int, closeUp bool) (p *camera.Picture, drawn bool) {
	p = camera.NewPicture(width, height)
	switch kind := c.Float64(); {
	case kind < 0.06:
		c.scatterDiscs(p)
	case kind < 0.08:
		c.scatterStars(p)
	case kind < 0.16:
		c.drawShapes(p)
		drawn = true
	case kind < 0.175:
		c.drawStrokes(p)
		drawn = true
	case kind < 0.21:
		c.setText(p, from.alphabets[c.IntN(len(from.alphabets))])
		drawn = true
	case kind < 0.25:
		c.drawSkyline(p)
	case closeUp:
		zoom := c.logUniform(1.3, 5)
		c.crop(p, from.photos, 1, zoom)
		c.removeOwnNoise(p, zoom)
		c.regrade(p, c.logUniform(0.4, 1.3))
	default:
		c.cropAnyhow(p, from.photos)
		if c.bernoulli(0.2) {
			c.dye(p, from.photos)
		}
		c.regrade(p, c.logUniform(0.6, 2))
	}
	if c.bernoulli(0.16) {
		c.addGrit(p)
	}
	p.Clip()
	return p, drawn
}

// removeOwnNoise mostly smooths away faint chroma. A photo's own blotches, once enlarged, are
// just like a camera's, and the network would learn that they are part of the scene.
func (c sampler) removeOwnNoise(p *camera.Picture, zoom float64) {
	if c.bernoulli(0.3) {
		return
	}
	smoothing := camera.Smoothing{Radius: min(zoom*c.logUniform(1.5, 4), 12), Share: 1, Edge: c.uniform(2, 6)}
	p.Mix(camera.ToYCbCr)
	smoothing.Apply(p, p.Planes[1])
	smoothing.Apply(p, p.Planes[2])
	p.Mix(camera.FromYCbCr)
}

// cropAnyhow mostly takes pixel for pixel, which is sharper than any lens.
func (c sampler) cropAnyhow(p *camera.Picture, photos []Photo) {
	c.crop(p, photos, len(Photo{}), max(c.logUniform(0.25, 3), 1))
}

// crop fills p from one of the first sizes of a photo. With a zoom above 1 it is turned too.
func (c sampler) crop(p *camera.Picture, photos []Photo, sizes int, zoom float64) {
	from, left, top := c.spot(photos, sizes, max(p.Width, p.Height)/2)
	quarter := c.IntN(4)
	cos, sin := float32([4]int{1, 0, -1, 0}[quarter]), float32([4]int{0, 1, 0, -1}[quarter])
	enlarged := zoom > 1
	if enlarged {
		s, k := math.Sincos(2 * math.Pi * c.Float64())
		cos, sin = float32(k/zoom), float32(s/zoom)
	}
	// Whole reflections keep every coordinate positive.
	reach := float32(p.Width + p.Height)
	left += 2 * float32(from.Width) * (1 + float32(int(reach)/from.Width))
	top += 2 * float32(from.Height) * (1 + float32(int(reach)/from.Height))
	columns := reflections(int(left+reach)+2, from.Width, 3)
	rows := reflections(int(top+reach)+2, from.Height, 3*from.Width)
	for y := range p.Height {
		r, g, b := p.Row(0, y, p.Width)
		for x := range r {
			dx, dy := float32(x-p.Width/2), float32(y-p.Height/2)
			u, v := left+cos*dx-sin*dy, top+sin*dx+cos*dy
			i, j := int(u), int(v)
			pixel := func(i, j int) *[3]uint8 { return (*[3]uint8)(from.Pix8[rows[j]+columns[i]:]) }
			p00 := pixel(i, j)
			if !enlarged {
				r[x], g[x], b[x] = float32(p00[0]), float32(p00[1]), float32(p00[2])
				continue
			}
			p10, p01, p11 := pixel(i+1, j), pixel(i, j+1), pixel(i+1, j+1)
			u, v = u-float32(i), v-float32(j)
			w00, w10, w01, w11 := (1-u)*(1-v), u*(1-v), (1-u)*v, u*v
			mix := func(c int) float32 {
				return w00*float32(p00[c]) + w10*float32(p10[c]) + w01*float32(p01[c]) + w11*float32(p11[c])
			}
			r[x], g[x], b[x] = mix(0), mix(1), mix(2)
		}
	}
	focus := camera.Smoothing{Radius: c.logUniform(0.6, 2), Share: -c.uniform(0, 1), Edge: 200}
	if enlarged {
		focus = camera.Smoothing{Radius: zoom * c.logUniform(0.3, 0.8), Share: 1, Edge: 1e6}
	}
	if c.bernoulli(0.4) {
		for _, plane := range p.Planes {
			focus.Apply(p, plane)
		}
	}
}

// spot picks the busiest of a few places, since much of a portrait is blur, which is easy.
func (c sampler) spot(photos []Photo, sizes, reach int) (from *raster.Image, left, top float32) {
	most := -1.0
	for range 1 + c.IntN(5) {
		img := photos[c.IntN(len(photos))][c.IntN(sizes)]
		x, y, detail := c.IntN(img.Width), c.IntN(img.Height), 0.0
		for range 40 {
			i, j := x+c.IntN(2*reach)-reach, planes.Reflect(y+c.IntN(2*reach)-reach, img.Height)
			at := func(i int) float64 { return float64(img.Pix8[img.Offset(planes.Reflect(i, img.Width), j)]) }
			detail += math.Log1p(math.Abs(at(i) - at(i+2)))
		}
		if detail > most {
			most, from, left, top = detail, img, float32(x), float32(y)
		}
	}
	return from, left, top
}

func reflections(count, n, stride int) []int {
	places := make([]int, count)
	for i := range places {
		places[i] = planes.Reflect(i, n) * stride
	}
	return places
}

// dye adds colour texture from another photo. Published photos have been through
// codecs, and have less of it than the world does.
func (c sampler) dye(p *camera.Picture, photos []Photo) {
	other := camera.NewPicture(p.Width, p.Height)
	c.cropAnyhow(other, photos)
	amount := float32(c.logUniform(0.03, 0.4))
	for channel, plane := range p.Planes {
		weight := amount * c.normal()
		for i, v := range other.Planes[channel] {
			plane[i] += weight * (v - 100)
		}
	}
}

// regrade changes hue, saturation, exposure and contrast.
func (c sampler) regrade(p *camera.Picture, saturation float64) {
	if c.bernoulli(0.6) {
		c.Shuffle(3, func(i, j int) { p.Planes[i], p.Planes[j] = p.Planes[j], p.Planes[i] })
	}
	gain, lift := float32(c.logUniform(0.7, 1.5)), c.uniform(0, 25)
	switch kind := c.Float64(); {
	case kind < 0.15:
		gain, lift = float32(c.logUniform(0.12, 0.7)), c.uniform(0, 20)
	case kind < 0.3:
		gain = float32(c.logUniform(0.15, 0.8))
		lift = c.uniform(0, 255) * (1 - gain)
	}
	p.Mix(c.grading(saturation, gain, 0.12))
	// A lift that fades towards white leaves the highlights unclipped.
	fade := min(gain, 1) * min(gain, 1) / 255
	for _, plane := range p.Planes {
		for i, v := range plane {
			plane[i] = v + lift*(1-v*fade)
		}
	}
}
