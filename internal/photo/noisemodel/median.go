package noisemodel

import "slices"

// medians returns the amplitudes that half of the patch's blocks stay under.
func (p *Patch) medians() (s Site) {
	for i, n := range nodes {
		var intensities, chromas [cells]float32
		blocks := p.blocks[n.scale]
		for k := range blocks {
			intensities[k], chromas[k] = blocks[k][n.band].ll, blocks[k][n.band].chroma()
		}
		slices.Sort(intensities[:len(blocks)])
		slices.Sort(chromas[:len(blocks)])
		s.Intensity[i], s.Chroma[i] = sqrt(intensities[len(blocks)/2]), sqrt(chromas[len(blocks)/2])
	}
	return s
}

// clampWhite corrects the noise that is reported. The network errs on the strong side, which suits
// smoothing, but white noise that is even is in every block, and so is no more than their median.
func (s *Site) clampWhite(medians *Site) {
	share := s.White * (1 - ramp(s.Peak/s.Trough, evenRatio, unevenRatio))
	for i := range nodes {
		s.Intensity[i] -= share * max(s.Intensity[i]-medians.Intensity[i], 0)
		s.Chroma[i] -= share * max(s.Chroma[i]-medians.Chroma[i], 0)
	}
}
