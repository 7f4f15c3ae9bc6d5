// Package noisemodel estimates a picture's noise, place by place, with a small
// network that was trained on simulated cameras. Values have white at 255.
//
// A lattice of patches is laid over the picture. The statistics of each go through
// the network, which also attends to the patches around, and come out as a Site.
package noisemodel

import (
	"context"
	"math"
	"slices"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/photo/raster"
)

// Estimate is the noise of a picture.
type Estimate struct {
	// Typical is the noise to remove, as a root mean square over the picture.
	Typical Site
	// Found is the noise to report: in the picture's own colours, with no margin, and before Scale.
	Found Site
	// Curve is the factor by which noise follows brightness.
	Curve kernel.Curve
	// Shift is that of Site, by brightness.
	Shift kernel.Curve
	// Basis has the colours in which all else was measured.
	Basis *Basis

	*survey
	// found has each patch's noise, as Found has the picture's.
	found []Site
	// local is nil unless the noise changes within the reach of a patch.
	local *localGains
}

// Measure estimates the noise of a picture that is not empty. The result does not depend on threads.
func Measure(ctx context.Context, img *raster.Image, threads int) (*Estimate, error) {
	s, err := newSurvey(ctx, img, nil, threads)
	if err != nil {
		return nil, err
	}
	typical := s.typicalOf(s.sites)
	confidence := noisiness(&typical, s.light)
	e := &Estimate{survey: s, found: slices.Clone(s.sites)}
	for i := range e.found {
		e.found[i].clampWhite(&s.medians[i])
		e.found[i].scaleChroma(confidence)
	}
	e.Found = s.typicalOf(e.found)
	e.Shift = s.byBrightness(func(site *Site) float64 { return float64(confidence * site.Shift) })

	skew := float32(math.Hypot(float64(typical.Skew[0]), float64(typical.Skew[1])))
	if confidence > 0 && skew > anisotropic {
		e.Basis = basisFor(typical.Skew)
		if e.survey, err = newSurvey(ctx, img, e.Basis, threads); err != nil {
			return nil, err
		}
	}
	e.Curve = e.fitCurve()
	if confidence > 0 {
		if e.local, err = e.measureLocally(ctx, img, threads); err != nil {
			return nil, err
		}
	}
	for i := range e.sites {
		site := &e.sites[i]
		site.raiseToTails()
		// The filters take noise to be alike in all hues, and would leave that of the worst.
		site.scaleChroma(confidence * (1 + skew*skew))
	}
	e.Typical = e.typicalOf(e.sites)
	return e, nil
}

// noisiness is 0 for a picture that is taken to be as its owner wants it, and rises to 1.
// Every photo has some noise. It counts for more in an under-exposed picture, which will be lifted.
func noisiness(typical *Site, light float32) float32 {
	// Speckles and blotches count alike, and for more where a codec has gathered them in a few blocks.
	tail := typical.Tail[coarseNode-1]
	noise := tail * tail * (typical.Chroma[coarseNode-2] + typical.Chroma[coarseNode+1]) / 2
	noise /= min(max(light/underExposed, leastExposure), 1)
	return ramp(noise, cleanUpTo, noisyFrom)
}

// White returns the estimate of white noise that has that standard deviation in each of R, G and B.
func White(width, height int, sigma float32) *Estimate {
	site := Site{White: 1, Unclipped: sigma}
	for node := range nodes {
		site.Intensity[node], site.Chroma[node] = sigma, sigma
	}
	s := &survey{
		lattice: Lattice{1, 1}, columns: axis{width, 1}, rows: axis{height, 1},
		sites: []Site{site}, brightness: []float32{0},
	}
	e := &Estimate{Typical: site, Found: site, survey: s, found: []Site{site}}
	for knot := range e.Curve {
		e.Curve[knot] = 1
	}
	return e
}

// Scale multiplies the noise. A strength above 1 also adds some, so that it
// smooths more even where nothing was found.
func (e *Estimate) Scale(strength float32) {
	more := float64(max(strength-1, 0))
	scale := func(s *Site) {
		for _, spectrum := range []*Spectrum{&s.Intensity, &s.Chroma} {
			for node, v := range spectrum {
				spectrum[node] = float32(math.Hypot(float64(strength*v), more*float64(faint[node])))
			}
		}
		s.Unclipped *= strength
	}
	scale(&e.Typical)
	for i := range e.sites {
		scale(&e.sites[i])
	}
}
