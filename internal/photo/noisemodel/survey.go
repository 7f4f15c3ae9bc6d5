package noisemodel

import (
	"context"
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

// BlockOffset puts the patches' blocks astride those of a JPEG, in which the codec has emptied whole bands.
const BlockOffset = 4

// survey is what the network makes of a lattice of patches.
type survey struct {
	lattice       Lattice
	columns, rows axis
	sites         []Site
	// medians has the amplitudes that half of each patch's blocks stay under.
	medians []Site
	// brightness is each patch's, on the first opponent axis, or NaN if it is blank.
	brightness []float32
	// light is the upper quartile of the picture's grey levels, which lamps and stars do not move.
	light float32
}

func newSurvey(ctx context.Context, img *raster.Image, basis *Basis, threads int) (*survey, error) {
	network, err := Trained()
	if err != nil {
		return nil, err
	}
	s := new(survey)
	for spacing := float64(PatchSize); s.lattice.Count() == 0 || s.lattice.Count() > maxPatches; spacing *= 1.05 {
		s.columns, s.rows = newAxis(img.Width, spacing), newAxis(img.Height, spacing)
		s.lattice = Lattice{s.columns.count, s.rows.count}
	}
	count := s.lattice.Count()
	s.sites, s.medians, s.brightness = make([]Site, count), make([]Site, count), make([]float32, count)
	clipped, greys := make([]float32, count), make([][cells]uint8, count)
	var pass Pass
	pass.Reset(s.lattice)
	patches := parallel.NewScratch(threads, NewPatch)
	err = parallel.For(ctx, threads, count, func(worker, i int) {
		p := patches.Of(worker)
		p.Load(img, s.columns.start(i%s.lattice.Across), s.rows.start(i/s.lattice.Across), basis)
		p.Describe((*[FeatureCount]float32)(pass.Features[i*FeatureCount:]))
		s.medians[i], s.brightness[i], clipped[i] = p.medians(), p.brightness(), p.clipped
		for cell := range cells {
			greys[i][cell] = uint8(min(max(p.cellBrightness(cell)*(255/kernel.White), 0), 255))
		}
	})
	if err != nil {
		return nil, err
	}
	network.Run(&pass)
	for i := range s.sites {
		if !s.blank(i) {
			s.sites[i] = Decode(pass.Outputs[Output][i*OutputWidth:])
			s.sites[i].unclip(clipped[i])
		}
	}
	s.light = upperQuartile(greys)
	return s, nil
}

func upperQuartile(greys [][cells]uint8) float32 {
	var histogram [256]int
	for i := range greys {
		for _, grey := range greys[i] {
			histogram[grey]++
		}
	}
	level, above := 255, histogram[255]
	for 4*above < cells*len(greys) {
		level--
		above += histogram[level]
	}
	return float32(level)
}

func (s *survey) blank(i int) bool { return s.brightness[i] != s.brightness[i] }

// typicalOf averages the sites of the patches that are not blank: amplitudes by their squares.
func (s *survey) typicalOf(sites []Site) (t Site) {
	var count, weight float32
	for i := range sites {
		if s.blank(i) {
			continue
		}
		site := &sites[i]
		for node := range nodes {
			t.Intensity[node] += site.Intensity[node] * site.Intensity[node]
			t.Chroma[node] += site.Chroma[node] * site.Chroma[node]
		}
		for node, tail := range site.Tail {
			t.Tail[node] += tail
		}
		strength := site.Chroma[coarseNode]
		t.Skew = [2]float32{t.Skew[0] + strength*site.Skew[0], t.Skew[1] + strength*site.Skew[1]}
		t.White, t.Subsampled = t.White+site.White, t.Subsampled+site.Subsampled
		t.Unclipped += site.Unclipped * site.Unclipped
		count, weight = count+1, weight+strength
	}
	count, weight = max(count, 1), max(weight, 1e-6)
	for node := range nodes {
		t.Intensity[node], t.Chroma[node] = sqrt(t.Intensity[node]/count), sqrt(t.Chroma[node]/count)
	}
	for node := range t.Tail {
		t.Tail[node] /= count
	}
	t.Skew = [2]float32{t.Skew[0] / weight, t.Skew[1] / weight}
	t.White, t.Unclipped, t.Subsampled = t.White/count, sqrt(t.Unclipped/count), t.Subsampled/count
	return t
}

// byBrightness regresses a value of the sites on brightness (Nadaraya and Watson), with a
// Gaussian window about a knot wide. One more patch at every knot has the value 0.
func (s *survey) byBrightness(of func(*Site) float64) (curve kernel.Curve) {
	var sums, weights [len(curve)]float64
	for i := range s.sites {
		if s.blank(i) {
			continue
		}
		place := float64(min(max(s.brightness[i]/kernel.White, 0), 1)) * float64(len(curve)-1)
		value := of(&s.sites[i])
		for knot := range curve {
			away := (place - float64(knot)) / curveWindow
			weight := math.Exp(-away * away / 2)
			sums[knot], weights[knot] = sums[knot]+weight*value, weights[knot]+weight
		}
	}
	for knot := range curve {
		curve[knot] = float32(sums[knot] / (weights[knot] + 1))
	}
	return curve
}

// fitCurve returns the factor by which the noise follows brightness.
func (s *survey) fitCurve() kernel.Curve {
	level := func(site *Site) float64 {
		return math.Log(amplitudeFloor + float64(site.Chroma[coarseNode-1]+site.Intensity[1]/4))
	}
	// About the mean level, so that noise which varies only by place leaves the curve at 1.
	var usual, count float64
	for i := range s.sites {
		if !s.blank(i) {
			count++
			usual += (level(&s.sites[i]) - usual) / count
		}
	}
	curve := s.byBrightness(func(site *Site) float64 { return level(site) - usual })
	for knot, log := range curve {
		curve[knot] = float32(math.Exp(float64(log)))
	}
	return curve
}
