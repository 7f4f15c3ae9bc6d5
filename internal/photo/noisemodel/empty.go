package noisemodel

import "chromadenoise/internal/photo/raster"

// emptyChannels marks those that have one value wherever the picture is visible, unless all do.
func emptyChannels(img *raster.Image) (empty [3]bool) {
	const most = 1024
	var samples [4][most]float32
	var first *[3]float32
	empty = [3]bool{true, true, true}
	for y := 0; y < img.Height && empty != [3]bool{}; y++ {
		for x := 0; x < img.Width; x += most {
			n := min(most, img.Width-x)
			img.ReadRGB(x, y, samples[0][:n], samples[1][:n], samples[2][:n])
			img.ReadAlpha(x, y, samples[3][:n])
			for i, alpha := range samples[3][:n] {
				if alpha < raster.FaintestVisible {
					continue
				}
				if first == nil {
					first = &[3]float32{samples[0][i], samples[1][i], samples[2][i]}
				}
				for c := range empty {
					empty[c] = empty[c] && samples[c][i] == first[c]
				}
			}
		}
	}
	if empty == [3]bool{true, true, true} {
		return [3]bool{}
	}
	return empty
}
