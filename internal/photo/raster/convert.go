package raster

// Luma weighs a colour by Rec. 601. A grey keeps its value exactly.
func Luma(r, g, b float32) float32 { return g + (0.299*(r-g) + 0.114*(b-g)) }

// Convert returns the picture in another layout and depth, or m itself if
// neither changes. Colour becomes grey by the Rec. 601 weights, and alpha is
// dropped without compositing.
func (m *Image) Convert(layout Layout, depth Depth) *Image {
	if layout == m.Layout && depth == m.Depth {
		return m
	}
	out := New(m.Width, m.Height, layout, depth)
	r, g, b := make([]float32, m.Width), make([]float32, m.Width), make([]float32, m.Width)
	// A float that went through the 0–255 scale could change in its last bit.
	white := float32(255)
	if m.Depth == Float32 && depth == Float32 {
		white = 1
	}
	for y := range m.Height {
		m.readColour(0, y, r, g, b, white)
		if layout.IsGrey() && !m.Layout.IsGrey() {
			for x := range g {
				g[x] = Luma(r[x], g[x], b[x])
			}
		}
		out.writeColour(0, y, r, g, b, white)
		if layout.HasAlpha() {
			m.ReadAlpha(0, y, r)
			out.WriteAlpha(0, y, r)
		}
	}
	return out
}
