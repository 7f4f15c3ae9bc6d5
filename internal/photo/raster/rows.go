package raster

import "chromadenoise/internal/kernel"

// ReadRGB fills r, g and b, which are equally long, with the pixels from (x, y)
// rightwards. White is 255 at every depth. A grey pixel gives three equal values.
func (m *Image) ReadRGB(x, y int, r, g, b []float32) {
	m.readColour(x, y, r, g, b, 255)
	if m.tone != nil {
		m.tone.seeRGB([3][]float32{r, g, b})
	}
}

func (m *Image) readColour(x, y int, r, g, b []float32, white float32) {
	at := m.Offset(x, y)
	if m.Layout == RGB && m.Depth == Uint8 && white == 255 {
		kernel.Unpack(r, g, b, m.Pix8[at:])
		return
	}
	if m.Layout.IsGrey() {
		m.readChannel(at, r, white)
		copy(g, r)
		copy(b, r)
		return
	}
	m.readChannel(at, r, white)
	m.readChannel(at+1, g, white)
	m.readChannel(at+2, b, white)
}

// WriteRGB is the inverse of ReadRGB. Integer depths round and clip; floats do
// neither. A grey image stores g.
func (m *Image) WriteRGB(x, y int, r, g, b []float32) {
	if m.tone != nil {
		m.writeThroughTone(x, y, [3][]float32{r, g, b})
		return
	}
	m.writeColour(x, y, r, g, b, 255)
}

func (m *Image) writeColour(x, y int, r, g, b []float32, white float32) {
	at := m.Offset(x, y)
	if m.Layout == RGB && m.Depth == Uint8 && white == 255 {
		kernel.Pack(m.Pix8[at:], r, g, b)
		return
	}
	if m.Layout.IsGrey() {
		m.writeChannel(at, g, white)
		return
	}
	m.writeChannel(at, r, white)
	m.writeChannel(at+1, g, white)
	m.writeChannel(at+2, b, white)
}

// ReadAlpha fills a with opacities from (x, y) rightwards. Opaque is 1, as is
// every pixel of an image without alpha.
func (m *Image) ReadAlpha(x, y int, a []float32) {
	if m.Layout.HasAlpha() {
		m.readChannel(m.Offset(x, y)+int(m.Layout)-1, a, 1)
		return
	}
	for i := range a {
		a[i] = 1
	}
}

// WriteAlpha is the inverse of ReadAlpha. It does nothing to an image without alpha.
func (m *Image) WriteAlpha(x, y int, a []float32) {
	if m.Layout.HasAlpha() {
		m.writeChannel(m.Offset(x, y)+int(m.Layout)-1, a, 1)
	}
}

// readChannel reads one channel from sample at onwards, scaled so that full
// scale becomes white. It divides, so that equal values at different depths
// give equal floats.
func (m *Image) readChannel(at int, dst []float32, white float32) {
	step := int(m.Layout)
	switch m.Depth {
	case Uint8:
		unit := 255 / white
		for i := range dst {
			dst[i] = float32(m.Pix8[at+i*step]) / unit
		}
	case Uint16:
		unit := 65535 / white
		for i := range dst {
			dst[i] = float32(m.Pix16[at+i*step]) / unit
		}
	default:
		for i := range dst {
			dst[i] = m.Pix32[at+i*step] * white
		}
	}
}

func (m *Image) writeChannel(at int, src []float32, white float32) {
	step, gain := int(m.Layout), 255/white
	switch m.Depth {
	case Uint8:
		for i, v := range src {
			m.Pix8[at+i*step] = toUint8(v * gain)
		}
	case Uint16:
		for i, v := range src {
			m.Pix16[at+i*step] = toUint16(v * gain)
		}
	default:
		for i, v := range src {
			m.Pix32[at+i*step] = v / white
		}
	}
}

func toUint8(v float32) uint8   { return uint8(roundInto(v, 255)) }
func toUint16(v float32) uint16 { return uint16(roundInto(v*257, 65535)) }

// roundInto rounds v into 0–top. NaN becomes 0.
func roundInto(v, top float32) int32 {
	if v >= top {
		return int32(top)
	}
	if v > 0 {
		return int32(v + 0.5)
	}
	return 0
}
