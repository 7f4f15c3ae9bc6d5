package jpeg

import "math/bits"

// The four kinds of progressive scan are defined in T.81, annex G.1.2.

// setProgression reads the end of a scan header, and reports whether it is valid.
func (s *scan) setProgression(spec []byte, components int) bool {
	s.first, s.last, s.shift, s.lastShift = int(spec[0]), int(spec[1]), spec[2]&15, spec[2]>>4
	refines := s.lastShift != 0
	switch {
	case s.first == 0 && refines:
		s.decode = s.refineDC
	case s.first == 0:
		s.decode = s.decodeDC
	case refines:
		s.decode = s.refineAC
	default:
		s.decode = s.decodeAC
	}
	if s.first == 0 {
		return s.last == 0 && s.shift <= 13
	}
	return s.first <= s.last && s.last <= 63 && s.shift <= 13 && components == 1
}

// follows notes the bits that a scan adds to a component, and reports whether
// they are the ones that were due.
func (s *scan) follows(c *component) (due bool) {
	due = s.first == 0 || c.begun&1 != 0
	for k := s.first; k <= s.last; k++ {
		due = due && c.shifts[k] == s.lastShift
		c.shifts[k] = s.shift
	}
	c.begun |= s.spectrum()
	return due
}

// spectrum has a bit for each of the scan's coefficients.
func (s *scan) spectrum() uint64 { return 2<<s.last - 1<<s.first }

func (s *scan) decodeDC(part *scanPart, b *block) bool {
	valid := s.nextDC(part)
	b.values[0] = int16(part.lastDC << s.shift)
	return valid
}

func (s *scan) refineDC(_ *scanPart, b *block) bool {
	b.values[0] |= int16(s.coded.take(1) << s.shift)
	return true
}

// startEOBRun reads the length of an end-of-band run: blocks with no new coefficients, the current one included.
func (s *scan) startEOBRun(sym symbol) {
	s.eobRun = 1<<sym.run + int(s.coded.take(uint(sym.run)))
}

// place sets a new coefficient. Damage can put it past the scan's last, where libjpeg keeps it too.
func (s *scan) place(b *block, k int, value int32) {
	k = min(k, 63) & 63
	b.values[k], b.nonzero = int16(value<<(s.shift&15)), b.nonzero|1<<k
}

func (s *scan) decodeAC(part *scanPart, b *block) (valid bool) {
	valid = true
	for k := s.first; k <= s.last && s.eobRun == 0; k++ {
		input := peek(s.coded.data, s.coded.bit)
		sym := part.ac.short[input>>(64-shortBits)] // lookup is too long to be inlined
		if sym.codeLength == 0 {
			sym = part.ac.search(input)
		}
		s.coded.bit += uint(sym.length)
		k += int(sym.run)
		switch {
		case sym.endsBlock():
			s.startEOBRun(sym)
			valid = sym.codeLength != 0
		case sym.size != 0:
			s.place(b, k, sym.value(input))
			valid = k <= s.last
		}
	}
	s.eobRun = max(0, s.eobRun-1)
	return valid
}

// refineAC places new coefficients among the zeros. Each old one that it passes
// on the way has a correction bit, and those are gathered and added at the end.
func (s *scan) refineAC(part *scanPart, b *block) (valid bool) {
	ahead, corrections := s.spectrum(), uint64(0)
	old := b.nonzero & ahead
	for valid = true; ahead != 0 && s.eobRun == 0; {
		input := peek(s.coded.data, s.coded.bit)
		sym := part.ac.short[input>>(64-shortBits)] // lookup is too long to be inlined
		if sym.codeLength == 0 {
			sym = part.ac.search(input)
		}
		if sym.size > 1 { // only a sign may follow
			sym.size, sym.length, valid = 1, sym.codeLength+1, false
		}
		s.coded.bit += uint(sym.length)
		if sym.endsBlock() {
			s.startEOBRun(sym)
			valid = valid && sym.codeLength != 0
			break
		}
		zeros := ahead &^ old
		for range sym.run {
			zeros &= zeros - 1
		}
		passed := ahead & (zeros ^ (zeros - 1)) // all, if the zeros ran out
		corrections, ahead = s.coded.appendTo(corrections, bits.OnesCount64(passed&old)), ahead&^passed
		if sym.size != 0 {
			s.place(b, min(bits.TrailingZeros64(zeros), s.last+1), sym.value(input))
			valid = valid && zeros != 0
		}
	}
	s.eobRun = max(0, s.eobRun-1)
	corrections = s.coded.appendTo(corrections, bits.OnesCount64(ahead&old))
	b.refine(old, corrections, 1<<s.shift)
	return valid
}

// refine moves each marked coefficient a step away from zero if its correction bit is
// set, unless a repeated scan already has. The last of them has the lowest bit.
func (b *block) refine(marked, corrections uint64, step int16) {
	corrections <<= -bits.OnesCount64(marked) & 63
	for ; corrections != 0; marked, corrections = marked&(marked-1), corrections<<1 {
		v := &b.values[bits.TrailingZeros64(marked)&63]
		*v += (step & int16(int64(corrections)>>63) &^ *v) * (*v>>15 | 1)
	}
}
