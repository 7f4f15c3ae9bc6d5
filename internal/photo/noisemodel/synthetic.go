package noisemodel

// blankIfSynthetic blanks a patch that is mostly synthetic content (text and line art), which has no noise.
func (p *Patch) blankIfSynthetic() {
	var seen, synthetic int
	for i := range cells {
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
	var repeats int
	var steepest float32
	fine := p.levels[0]
	for y := top; y < top+8; y++ {
		r, g, b := fine.Row(y, 0), fine.Row(y, 1), fine.Row(y, 2)
		for x := left + 1; x < left+8; x++ {
			step2 := squaredStep(r, g, b, x)
			repeats, steepest = repeats+oneIf(step2 == 0), max(steepest, step2)
		}
	}
	return repeats >= syntheticRepeats && steepest > syntheticStep*syntheticStep
}
