package noisemodel

import "slices"

// blankIfSynthetic blanks a patch that is mostly synthetic content (text and line art), which has no noise.
func (p *Patch) blankIfSynthetic() {
	var seen, synthetic int
	for i := range cellsAcross * cellsAcross {
		if x, y := i%cellsAcross, i/cellsAcross; !p.blank[y][x] {
			seen, synthetic = seen+1, synthetic+oneIf(p.synthetic(8*x, 8*y))
		}
	}
	for i := 0; 2*synthetic > seen && i < cellsAcross*cellsAcross; i++ {
		p.blank[i/cellsAcross][i%cellsAcross] = true
	}
}

// synthetic reports whether a cell has a step that noise cannot have made: a strong one among pixels
// that repeat exactly, which strong noise forbids, or a clear one among only a few colours.
func (p *Patch) synthetic(left, top int) bool {
	const fewestRepeats, strongStep, clearStep = 3, 96, 16
	var repeats int
	var steepest float32
	for y := top; y < top+8; y++ {
		r, g, b := p.cellRow(left, y)
		for x := 1; x < len(r); x++ {
			step2 := squaredStep(r, g, b, x)
			repeats += oneIf(step2 == 0)
			if step2 > steepest {
				steepest = step2
			}
		}
	}
	return repeats >= fewestRepeats && (steepest > strongStep*strongStep || steepest > clearStep*clearStep && p.hasFewColours(left, top))
}

func (p *Patch) hasFewColours(left, top int) bool {
	palette := make([][3]float32, 0, 4)
	for y := top; y < top+8; y++ {
		r, g, b := p.cellRow(left, y)
		for x := range r {
			if colour := [3]float32{r[x], g[x], b[x]}; !slices.Contains(palette, colour) {
				if len(palette) == cap(palette) {
					return false
				}
				palette = append(palette, colour)
			}
		}
	}
	return true
}

func (p *Patch) cellRow(left, y int) (r, g, b []float32) {
	fine := p.levels[0]
	return fine.Row(y, 0)[left : left+8], fine.Row(y, 1)[left : left+8], fine.Row(y, 2)[left : left+8]
}
