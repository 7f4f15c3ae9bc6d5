package score

import (
	"image/color"
	"testing"

	"chromadenoise/internal/photo/imagefile"
	"chromadenoise/internal/photo/job"
	"chromadenoise/internal/photo/raster"
)

func TestNoiseMapHasTheColoursOfItsScale(t *testing.T) {
	found := &job.NoiseMap{
		Image: raster.New(1200, 300, raster.RGB, raster.Uint8),
		At:    func(x, _ float32) float32 { return 2 + 4*float32(int(x)/600) },
	}
	page := DrawNoiseMap(found, imagefile.Metadata{})
	// The scale runs to 8, so 2 and 6 lie at its first and third quarters.
	left := mapSide + 2*gap
	for _, quarter := range []int{1, 3} {
		want := heatAt(float32(quarter) / 4)
		for _, y := range []int{gap + 75, 2*gap + 150 + 5} {
			got := color.RGBAModel.Convert(page.At(left+quarter*mapSide/4, y)).(color.RGBA)
			if int(got.R)-int(want.R) > 2 || int(want.R)-int(got.R) > 2 {
				t.Errorf("quarter %d, row %d: %v, want %v", quarter, y, got, want)
			}
		}
	}
}
