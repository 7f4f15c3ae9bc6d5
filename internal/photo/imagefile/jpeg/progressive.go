package jpeg

// The four kinds of progressive scan are defined in T.81, annex G.1.2.

// setProgression reads the end of a scan header, and reports whether it is valid.
func (s *scan) setProgression(spec []byte, components int) bool {
	s.first, s.last, s.shift = int(spec[0]), int(spec[1]), spec[2]&15
	refines := spec[2]>>4 != 0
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

func (s *scan) decodeDC(part *scanPart, b *block) bool {
	valid := s.nextDC(part)
	b[0] = int16(part.lastDC << s.shift)
	return valid
}

func (s *scan) refineDC(_ *scanPart, b *block) bool {
	b[0] |= int16(s.coded.take(1) << s.shift)
	return true
}

// nextAC returns a run of zeros and the value after it, or starts a run of blocks
// with no new coefficients, this one included.
func (s *scan) nextAC(part *scanPart) (zeros int, value int16, ok bool) {
	input := peek(s.coded.data, s.coded.bit)
	sym := part.ac.lookup(input)
	s.coded.bit += uint(sym.length)
	if sym.size == 0 && sym.run < 15 {
		s.emptyBlocks = 1<<sym.run + int(s.coded.take(uint(sym.run)))
	}
	return int(sym.run), int16(sym.value(input) << s.shift), sym.codeLength != 0
}

func (s *scan) decodeAC(part *scanPart, b *block) bool {
	for k := s.first; k <= s.last && s.emptyBlocks == 0; k++ {
		zeros, value, ok := s.nextAC(part)
		if k += zeros; !ok || value != 0 && k > s.last {
			s.emptyBlocks = 0
			return false
		}
		if value != 0 {
			b[k] = value
		}
	}
	s.emptyBlocks = max(0, s.emptyBlocks-1)
	return true
}

func (s *scan) refineAC(part *scanPart, b *block) bool {
	k := s.first
	for k <= s.last && s.emptyBlocks == 0 {
		zeros, value, ok := s.nextAC(part)
		if !ok {
			s.emptyBlocks = 0
			return false
		}
		if s.emptyBlocks > 0 {
			break
		}
		if k = s.passZeros(b, k, zeros); k <= s.last {
			b[k] = value
		} else if value != 0 {
			return false
		}
		k++
	}
	if s.emptyBlocks > 0 {
		s.passZeros(b, k, len(b))
		s.emptyBlocks--
	}
	return true
}

// passZeros moves from coefficient k over the given number of zeros to the zero
// after them. Each other coefficient on the way gains a bit of precision.
func (s *scan) passZeros(b *block, k, zeros int) int {
	data, bit, step := s.coded.data, s.coded.bit, int16(1)<<s.shift
	for ; k <= s.last; k++ {
		if v := b[k]; v != 0 {
			b[k] += int16(data[bit>>3%windowSize]>>(^bit&7)&1) * step * (v>>15 | 1)
			bit++
		} else if zeros--; zeros < 0 {
			break
		}
	}
	s.coded.bit = bit
	return k
}
