package noisemodel

import "slices"

// bounds is what a patch shows beyond doubt, whatever the network makes of it.
type bounds struct {
	// mean is all that the patch holds, and median what half its blocks do. Each is one standard error more.
	mean, median Site
	// clipped is the share of its samples that are black or white.
	clipped float32
}

func (p *Patch) bounds() bounds {
	l := bounds{mean: p.Spectrum(), clipped: p.clipped}
	for i, n := range nodes {
		var intensities, chromas [cellsAcross * cellsAcross]float32
		count := len(p.blocks[n.scale])
		for k, b := range p.blocks[n.scale] {
			intensities[k], chromas[k] = b[n.band].ll, b[n.band].chroma()
		}
		slices.Sort(intensities[:count])
		slices.Sort(chromas[:count])
		margin := 1 + 1/sqrt(float32(max(count*len(inBand[n.band]), 1)))
		l.mean.Intensity[i], l.mean.Chroma[i] = margin*l.mean.Intensity[i], margin*l.mean.Chroma[i]
		l.median.Intensity[i], l.median.Chroma[i] = margin*sqrt(intensities[count/2]), margin*sqrt(chromas[count/2])
	}
	return l
}

// apply bounds a site's noise by what is there, and sets Unclipped.
func (l *bounds) apply(s *Site) {
	for i := range nodes {
		s.Intensity[i], s.Chroma[i] = min(s.Intensity[i], l.mean.Intensity[i]), min(s.Chroma[i], l.mean.Chroma[i])
	}
	// Normal noise around black is clipped half the time, and keeps a third of its
	// variance. The node is the first that a codec leaves alone.
	intensity, chroma := s.Intensity[blotchNode-1], s.Chroma[blotchNode-1]
	s.Unclipped = s.White * sqrt((intensity*intensity+2*chroma*chroma)/3/(1-4.0/3*min(l.clipped, 0.5)))
}

// clampedToMedian returns the noise to report. The network errs on the strong side, which suits
// smoothing, but white noise is in every block, and so is no more than their median.
func (l *bounds) clampedToMedian(s Site) Site {
	for i := range nodes {
		s.Intensity[i] -= s.White * max(s.Intensity[i]-l.median.Intensity[i], 0)
		s.Chroma[i] -= s.White * max(s.Chroma[i]-l.median.Chroma[i], 0)
	}
	return s
}
