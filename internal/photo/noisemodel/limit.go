package noisemodel

// limit is what a patch shows beyond doubt, whatever the network makes of it.
type limit struct {
	// most is all that the patch holds, and one standard error more.
	most Site
	// clipped is the share of its samples that are black or white.
	clipped float32
}

func (p *Patch) limit() limit {
	l := limit{p.Spectrum(), p.clipped}
	for i, n := range nodes {
		doubt := 1 + 1/sqrt(float32(max(len(p.blocks[n.scale])*len(inBand[n.band]), 1)))
		l.most.Intensity[i], l.most.Chroma[i] = doubt*l.most.Intensity[i], doubt*l.most.Chroma[i]
	}
	return l
}

// apply bounds a site's noise by what is there, and sets Unclipped.
func (l *limit) apply(s *Site) {
	for i := range nodes {
		s.Intensity[i], s.Chroma[i] = min(s.Intensity[i], l.most.Intensity[i]), min(s.Chroma[i], l.most.Chroma[i])
	}
	// Normal noise around black is clipped half the time, and keeps a third of its
	// variance. The node is the first that a codec leaves alone.
	intensity, chroma := s.Intensity[blotchNode-1], s.Chroma[blotchNode-1]
	s.Unclipped = s.White * sqrt((intensity*intensity+2*chroma*chroma)/3/(1-4.0/3*min(l.clipped, 0.5)))
}
