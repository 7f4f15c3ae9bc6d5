package noisemodel

import "slices"

// medians returns the amplitudes that half of the patch's blocks stay under, plus one standard error.
func (p *Patch) medians() (s Site) {
	for i, n := range nodes {
		var intensities, chromas [cells]float32
		blocks := p.blocks[n.scale]
		for k := range blocks {
			intensities[k], chromas[k] = blocks[k][n.band].ll, blocks[k][n.band].chroma()
		}
		slices.Sort(intensities[:len(blocks)])
		slices.Sort(chromas[:len(blocks)])
		margin := 1 + 1/sqrt(float32(max(len(blocks)*len(inBand[n.band]), 1)))
		s.Intensity[i], s.Chroma[i] = margin*sqrt(intensities[len(blocks)/2]), margin*sqrt(chromas[len(blocks)/2])
	}
	return s
}

// clampWhite corrects the noise that is reported. The network errs on the strong side, which suits
// smoothing, but even white noise is in every block, and so is no more than their median.
func (s *Site) clampWhite(medians *Site) {
	for i := range nodes {
		s.Intensity[i] -= s.White * max(s.Intensity[i]-s.Peak*medians.Intensity[i], 0)
		s.Chroma[i] -= s.White * max(s.Chroma[i]-s.Peak*medians.Chroma[i], 0)
	}
}
