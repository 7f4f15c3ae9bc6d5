// Package noisemodel estimates a picture's noise, place by place, with a small
// network that was trained on simulated cameras. Values have white at 255.
//
// A lattice of patches is laid over the picture. The statistics of each go through
// the network, which also attends to the patches around, and come out as a Site.
package noisemodel

import (
	"context"
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/raster"
)

const (
	// maxPatches bounds the time that measuring takes. A larger picture has gaps between them.
	maxPatches = 640
	// BlockOffset puts the patches' blocks astride those of a JPEG, in which the codec has emptied whole bands.
	BlockOffset = 4
	// anisotropic is the length of Site.Skew from which one channel is much the noisiest.
	anisotropic = 0.5
)

// Estimate is the noise of a picture.
type Estimate struct {
	// Typical is the root mean square over the picture.
	Typical Site
	// Found is the noise to report: in the picture's own colours, with no margin, and before Scale.
	Found Site
	// Curve is the factor by which noise follows brightness.
	Curve kernel.Curve
	// Shift is that of Site, by brightness.
	Shift kernel.Curve
	// Basis has the colours in which all else was measured.
	Basis *Basis

	lattice       Lattice
	columns, rows axis
	sites         []Site
	found         []Site // as Found has them
	// brightness is each patch's, on the first opponent axis, or NaN if it is blank.
	brightness []float32
}

// Measure estimates the noise of a picture that is not empty. The result does not depend on threads.
func Measure(ctx context.Context, img *raster.Image, coding raster.Coding, threads int) (*Estimate, error) {
	e, err := measureIn(ctx, img, coding, nil, threads)
	if err != nil {
		return nil, err
	}
	confidence := min(max((e.Typical.Chroma[blotchNode+1]-cleanUpTo)/(noisyFrom-cleanUpTo), 0), 1)
	found, shift := e.found, e.byBrightness(func(s *Site) float64 { return float64(confidence * s.Shift) })
	scaleChroma(found, confidence)
	skew := float32(math.Hypot(float64(e.Typical.Skew[0]), float64(e.Typical.Skew[1])))
	if confidence > 0 && skew > anisotropic {
		if e, err = measureIn(ctx, img, coding, basisFor(e.Typical.Skew), threads); err != nil {
			return nil, err
		}
	}
	e.found, e.Found, e.Shift = found, e.typicalOf(found), shift
	// The filters take noise to be alike in all hues, and would leave that of the worst.
	scaleChroma(e.sites, confidence*(1+skew*skew))
	e.Typical = e.typicalOf(e.sites)
	if coding.ChromaWidth > 0 {
		e.Typical.Subsampled = float32(min(coding.ChromaWidth*coding.ChromaHeight-1, 1))
	}
	return e, nil
}

// Every photo has some noise. One whose coarse chroma has less than cleanUpTo is
// taken to be as its owner wants it, and from noisyFrom the estimate counts in full.
const cleanUpTo, noisyFrom = 2.5, 4

func scaleChroma(sites []Site, factor float32) {
	for i := range sites {
		for node := range nodes {
			sites[i].Chroma[node] *= factor
		}
	}
}

// faint is the noise that Scale adds for each unit of strength above 1: light blotches and grain.
var faint = Spectrum{2, 2, 2.5, 3, 4, 4, 4}

// Scale multiplies the noise. A strength above 1 also adds some, so that it
// smooths more even where nothing was found.
func (e *Estimate) Scale(strength float32) {
	more := float64(max(strength-1, 0))
	for _, s := range e.all() {
		for _, spectrum := range []*Spectrum{&s.Intensity, &s.Chroma} {
			for node, v := range spectrum {
				spectrum[node] = float32(math.Hypot(float64(strength*v), more*float64(faint[node])))
			}
		}
		s.Unclipped *= strength
	}
}

func (e *Estimate) all() []*Site {
	all := []*Site{&e.Typical}
	for i := range e.sites {
		all = append(all, &e.sites[i])
	}
	return all
}

func measureIn(ctx context.Context, img *raster.Image, coding raster.Coding, basis *Basis, threads int) (*Estimate, error) {
	network, err := Trained()
	if err != nil {
		return nil, err
	}
	e := &Estimate{Basis: basis}
	for spacing := float64(PatchSize); e.lattice.Count() == 0 || e.lattice.Count() > maxPatches; spacing *= 1.05 {
		e.columns, e.rows = newAxis(img.Width, spacing), newAxis(img.Height, spacing)
		e.lattice = Lattice{e.columns.count, e.rows.count}
	}
	e.sites, e.brightness = make([]Site, e.lattice.Count()), make([]float32, e.lattice.Count())
	e.found = make([]Site, len(e.sites))
	observed := make([]bounds, len(e.sites))
	var pass Pass
	pass.Reset(e.lattice)
	patches := parallel.NewScratch(threads, NewPatch)
	err = parallel.For(ctx, threads, len(e.sites), func(worker, i int) {
		p := patches.Of(worker)
		p.Load(img, e.columns.start(i%e.lattice.Across), e.rows.start(i/e.lattice.Across), basis)
		p.Describe((*[FeatureCount]float32)(pass.Features[i*FeatureCount:]), coding)
		observed[i] = p.bounds()
		if e.brightness[i] = (p.mean[0] + p.mean[1] + p.mean[2]) * (kernel.White / 765); p.Blank() {
			e.brightness[i] = float32(math.NaN())
		}
	})
	if err != nil {
		return nil, err
	}
	network.Run(&pass)
	for i := range e.sites {
		if !e.blank(i) {
			e.sites[i] = Decode(pass.Outputs[Output][i*OutputWidth:])
			observed[i].apply(&e.sites[i])
			e.found[i] = observed[i].clampedToMedian(e.sites[i])
		}
	}
	e.Typical = e.typicalOf(e.sites)
	e.Curve = e.fitCurve()
	return e, nil
}

func (e *Estimate) blank(i int) bool { return e.brightness[i] != e.brightness[i] }

func (e *Estimate) typicalOf(sites []Site) (t Site) {
	var count, weight float32
	for i, s := range sites {
		if e.blank(i) {
			continue
		}
		for node := range nodes {
			t.Intensity[node] += s.Intensity[node] * s.Intensity[node]
			t.Chroma[node] += s.Chroma[node] * s.Chroma[node]
		}
		strength := s.Chroma[blotchNode]
		t.Skew = [2]float32{t.Skew[0] + strength*s.Skew[0], t.Skew[1] + strength*s.Skew[1]}
		t.White, t.Unclipped, t.Subsampled = t.White+s.White, t.Unclipped+s.Unclipped*s.Unclipped, t.Subsampled+s.Subsampled
		count, weight = count+1, weight+strength
	}
	count, weight = max(count, 1), max(weight, 1e-6)
	for node := range nodes {
		t.Intensity[node], t.Chroma[node] = sqrt(t.Intensity[node]/count), sqrt(t.Chroma[node]/count)
	}
	t.Skew = [2]float32{t.Skew[0] / weight, t.Skew[1] / weight}
	t.White, t.Unclipped, t.Subsampled = t.White/count, sqrt(t.Unclipped/count), t.Subsampled/count
	return t
}

// blotchNode is the first node at which a camera's colour noise shows in full.
const blotchNode = 4

// byBrightness regresses a value of the sites on brightness, with a Gaussian window
// about a knot wide. One more patch at every knot has the value 0.
func (e *Estimate) byBrightness(of func(*Site) float64) (curve kernel.Curve) {
	const width = 0.6
	for knot := range curve {
		sum, total := 0.0, 1.0
		for i := range e.sites {
			if !e.blank(i) {
				away := (float64(min(max(e.brightness[i]/kernel.White, 0), 1))*float64(len(curve)-1) - float64(knot)) / width
				weight := math.Exp(-away * away / 2)
				sum, total = sum+weight*of(&e.sites[i]), total+weight
			}
		}
		curve[knot] = float32(sum / total)
	}
	return curve
}

func (e *Estimate) fitCurve() kernel.Curve {
	level := func(s *Site) float64 {
		return math.Log(amplitudeFloor + float64(s.Chroma[blotchNode-1]+s.Intensity[1]/4))
	}
	// About the mean level, so that noise which varies only by place leaves the curve at 1.
	var usual, count float64
	for i := range e.sites {
		if !e.blank(i) {
			count++
			usual += (level(&e.sites[i]) - usual) / count
		}
	}
	curve := e.byBrightness(func(s *Site) float64 { return level(s) - usual })
	for knot, log := range curve {
		curve[knot] = float32(math.Exp(float64(log)))
	}
	return curve
}
