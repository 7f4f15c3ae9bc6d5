package noisemodel

// blankIfSynthetic blanks a patch that is mostly synthetic content (text and line art), which has no noise.
func (p *Patch) blankIfSynthetic() {
	var seen, synthetic int
	// Once half of the cells are not synthetic, the rest cannot make a majority.
	for i := 0; i < cells && 2*(seen-synthetic) < cells; i++ {
		if x, y := i%cellsAcross, i/cellsAcross; !p.blank[y][x] {
			seen, synthetic = seen+1, synthetic+oneIf(p.synthetic(8*x, 8*y))
		}
	}
	for i := 0; 2*synthetic > seen && i < cells; i++ {
		p.blank[i/cellsAcross][i%cellsAcross] = true
	}
}

// synthetic reports whether a cell has a strong step among pixels that repeat exactly.
// Noise that could make such a step would leave no two pixels alike.
func (p *Patch) synthetic(left, top int) bool {
	var repeats, strong int
	fine := p.levels[0]
	for y := top; y < top+8; y++ {
		r, g, b := fine.Row(y, 0), fine.Row(y, 1), fine.Row(y, 2)
		for x := left + 1; x < left+8; x++ {
			step2 := squaredStep(r, g, b, x)
			repeats, strong = repeats+oneIf(step2 == 0), strong+oneIf(step2 > syntheticStep*syntheticStep)
		}
	}
	return repeats >= syntheticRepeats && strong > 0
}
