package job

import (
	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/raster"
)

// Part is a frame as Change hands it out.
type Part struct {
	// Image may be overwritten. Pixels that lack data are transparent in it.
	Image   *raster.Image
	Index   int
	Preview bool
	Mosaic  bool // its samples are the sites of a colour sensor
	// From and To are the shares of the file's pixels that are done before it and with it.
	From, To float64
}

// Change replaces each frame in turn by what change makes of it, at the same depth.
// Missing samples stay as they are, and no other comes to look missing.
func Change(picture *imagefile.Picture, change func(Part) (*raster.Image, error)) error {
	frames, total, done := picture.Frames(), 0, 0
	for _, frame := range frames {
		total += frame.Image.Width * frame.Image.Height
	}
	for i, frame := range frames {
		frames[i].Image = nil // so that the old pixels can be collected
		part := Part{Index: i, Preview: frame.Preview, Mosaic: frame.Mosaic, From: float64(done) / float64(total)}
		done += frame.Image.Width * frame.Image.Height
		part.To = float64(done) / float64(total)
		gaps := frame.Gaps(frame.Image.Depth)
		changed, err := gaps.Around(frame.Image, func(m *raster.Image) (*raster.Image, error) {
			part.Image = m
			return change(part)
		})
		if err != nil {
			return err
		}
		picture.SetFrame(i, changed)
	}
	return nil
}

// combine sums up the reports of a file's frames. The noise is that of the noisiest.
func combine(reports []denoise.Report) denoise.Report {
	all := reports[0]
	for _, r := range reports[1:] {
		all.ChromaNoise = max(all.ChromaNoise, r.ChromaNoise)
		all.IntensityNoise = max(all.IntensityNoise, r.IntensityNoise)
		all.Impulses, all.Steps = all.Impulses+r.Impulses, max(all.Steps, r.Steps)
		all.Converged, all.Unstable = all.Converged && r.Converged, all.Unstable || r.Unstable
		if !r.Unchanged {
			all.Unchanged, all.Reason = false, ""
		}
	}
	return all
}
