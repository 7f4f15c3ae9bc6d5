package camera

// Demosaic is a way to guess the two colours that each site of a Bayer sensor lacks.
type Demosaic int

const (
	// Bilinear interpolates each colour on its own.
	Bilinear Demosaic = iota
	// Gradient corrects green by the curvature of the site's own colour, and
	// interpolates red and blue as differences from green (Hamilton and Adams).
	Gradient
	// Directed is Gradient, but takes green mostly along edges.
	Directed
)

// filterAt is the channel that a site sees: red and green, above green and blue.
func filterAt(x, y int) int { return x&1 + y&1 }

// beside returns the distances back and forth to the sites that lie step away,
// mirrored at the ends so that they keep their colour.
func beside(i, step, n int) (back, forth int) {
	back, forth = -step, step
	if i < step {
		back = step
	}
	if i+step >= n {
		forth = -step
	}
	return back, forth
}

func (d Demosaic) apply(mosaic []float32, width int) *Picture {
	p := NewPicture(width, len(mosaic)/width)
	d.fillGreen(p, mosaic)
	base := p.Planes[1]
	if d == Bilinear {
		base = make([]float32, len(mosaic))
	}
	for y := range p.Height {
		up, down := beside(y, 1, p.Height)
		up, down = up*width, down*width
		// own is the colour that this row has beside green.
		own, other := p.Planes[y&1*2], p.Planes[2-y&1*2]
		for x, at := 0, y*width; x < width; x, at = x+1, at+1 {
			left, right := beside(x, 1, width)
			mean := func(a, b int) float32 { return (mosaic[at+a] - base[at+a] + mosaic[at+b] - base[at+b]) / 2 }
			if filterAt(x, y) == 1 {
				own[at], other[at] = base[at]+mean(left, right), base[at]+mean(up, down)
			} else {
				own[at], other[at] = mosaic[at], base[at]+(mean(up+left, up+right)+mean(down+left, down+right))/2
			}
		}
	}
	return p
}

func (d Demosaic) fillGreen(p *Picture, mosaic []float32) {
	green, width := p.Planes[1], p.Width
	copy(green, mosaic)
	for y := range p.Height {
		up, down := beside(y, 1, p.Height)
		farUp, farDown := beside(y, 2, p.Height)
		for x := y & 1; x < width; x += 2 {
			at := y*width + x
			left, right := beside(x, 1, width)
			farLeft, farRight := beside(x, 2, width)
			site := func(offset int) float32 { return mosaic[at+offset] }
			across, acrossChange := d.guess(site(farLeft), site(left), site(0), site(right), site(farRight))
			along, alongChange := d.guess(
				site(farUp*width), site(up*width), site(0), site(down*width), site(farDown*width))
			green[at] = (across*alongChange + along*acrossChange) / (acrossChange + alongChange)
		}
	}
}

// guess returns green at the middle of five sites in a line, and how much to doubt it.
func (d Demosaic) guess(farBack, back, here, forth, farForth float32) (green, doubt float32) {
	green, bend := (back+forth)/2, (2*here-farBack-farForth)/4
	switch d {
	case Bilinear:
		return green, 1
	case Gradient:
		return green + bend, 1
	}
	return green + bend, 1e-6 + (back-forth)*(back-forth) + 16*bend*bend
}
