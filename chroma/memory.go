package chroma

import "chromadenoise/internal/photo/planes"

// WorkingMemory returns about how many bytes Denoise needs for a picture of this
// size, beside the input and the output.
func (o Options) WorkingMemory(width, height int) int64 {
	if width <= 0 || height <= 0 {
		return 0
	}
	if o.Plain {
		return 2 * planes.Bytes(width, height, 3)
	}
	if o.Steps == 0 {
		o.Steps = defaultSteps
	}
	s := slab{rim: rimFor(o.Steps, height)}
	total := planes.Bytes(width, min(s.rowsFor(height)+2*s.rim, height)+4*blockRim, 15)
	for i := 1; i < levels; i++ {
		width, height = (width+1)/2, (height+1)/2
		total += planes.Bytes(width, height, 7)
	}
	return total
}
