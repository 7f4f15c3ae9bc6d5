package chroma

import (
	"image"

	"chromadenoise/internal/photo/denoise"
	"chromadenoise/internal/photo/raster"
)

// Options adjust Denoise. The zero value measures the noise and needs no tuning.
type Options struct {
	// P is the exponent of the energy, from 1 up: 1 keeps edges and 2 is
	// isotropic. Zero means 1.
	P float64
	// Steps is the number of flow steps at each scale. Zero picks enough for the
	// guided flow to settle, or with Plain the paper's 40 for P = 2 and 120 otherwise.
	// Without Plain, a part of the picture that has stopped moving skips the rest,
	// which changes it by one level in 255 at most.
	Steps int
	// Strength multiplies the measured noise. Zero means 1. Above 1 it also adds
	// a little, so that a picture in which none was found is smoothed too.
	Strength float64
	// Luma also denoises intensity: 1 matches the measured noise. Zero leaves
	// the grain alone.
	Luma float64
	// Grain gives back this share, from 0 to 1, of the grain that Luma removed,
	// without its colour. It is an error without Luma.
	Grain float64
	// Sigma, if not zero, replaces the measured noise: the noise is white, with this standard
	// deviation in each of R, G and B, where white is 255. Strength still multiplies it.
	Sigma float64
	// Repair says which pixels are rebuilt from their neighbours. Empty means RepairAuto.
	Repair Repair
	// Mask, if not nil, says where to clean. It has the picture's size, and any origin. Black keeps the
	// input exactly, white cleans in full, and grey blends the two. Transparency counts as black.
	// It takes a copy of the picture, which WorkingMemory leaves out.
	Mask image.Image

	// Plain runs the published flow alone: no measuring, repair, guide or pull
	// towards the input. It ignores the options from Strength to Repair, and only
	// it reads the next four.
	Plain bool
	// Dt is the time step. Zero means 0.1 for P = 2 and 0.5 otherwise.
	Dt float64
	// Delta regularises the weight (|J| + δ)^(P−2). Zero means 1e-16.
	Delta float64
	// Scheme is the time stepping. Empty means Explicit for P = 2 and Damped otherwise.
	Scheme Scheme
	// Tol stops the flow early, once a step moves no chromaticity further than
	// this. Zero runs every step.
	Tol float64

	// Threads limits the number of goroutines. Zero uses every core. The result
	// does not depend on it.
	Threads int
	// Progress, if not nil, receives the finished share of the work, rising to 1.
	// Calls never overlap.
	Progress func(done float64)
}

// Repair says which pixels are rebuilt from their neighbours.
type Repair string

const (
	// RepairAuto takes those that are found to be impulses or hot sensor sites.
	RepairAuto Repair = "auto"
	// RepairOff takes none.
	RepairOff Repair = "off"
	// RepairAll also takes lone bright pixels of any colour, such as a render's fireflies.
	RepairAll Repair = "all"
)

// Scheme names a way to step the plain flow through time.
type Scheme string

const (
	// Damped shortens the step where weights are large. It is stable for any Dt and P.
	Damped Scheme = "damped"
	// Explicit is forward Euler as the paper prints it. Report.Unstable tells
	// when its step was too long.
	Explicit Scheme = "explicit"
)

// Validate returns the error that Denoise would give for these options, or nil.
func (o Options) Validate() error { return o.engine().Validate() }

// WorkingMemory returns about how many bytes Denoise needs for a picture of this
// size, beside the input and the output. Past a few thousand rows it does not grow
// with the height, unless Plain is set with Tol or with many hundreds of steps, or
// the repair's three bits a pixel come to more, as they do at hundreds of megapixels.
// Transparent pixels, and impulses where they are common, take a few bytes a pixel more.
func (o Options) WorkingMemory(width, height int) int64 {
	return o.engine().WorkingMemory(width, height)
}

func (o Options) engine() denoise.Options {
	return denoise.Options{
		P: o.P, Steps: o.Steps, Strength: o.Strength, Luma: o.Luma,
		Grain: o.Grain, Sigma: o.Sigma, Repair: denoise.Repair(o.Repair),
		Plain: o.Plain, Dt: o.Dt, Delta: o.Delta, Scheme: denoise.Scheme(o.Scheme), Tol: o.Tol,
		Threads: o.Threads, Progress: o.Progress,
	}
}

// mask returns Mask as the engine takes it.
func (o Options) mask() *raster.Image {
	if o.Mask == nil {
		return nil
	}
	return raster.FromImage(o.Mask)
}

// Report says what Denoise found and did.
type Report struct {
	// ChromaNoise and IntensityNoise are the measured standard deviations, on a
	// scale where white is 255 and before Strength is applied. Plain measures nothing.
	ChromaNoise, IntensityNoise float64
	// Impulses is the number of pixels whose colour was rebuilt from their neighbours.
	Impulses int
	// Steps is the number of flow steps at each scale, with any that a settled part skipped.
	Steps int
	// Converged is set when Tol stopped the flow.
	Converged bool
	// Unstable is set when the Explicit scheme took a step too long to be stable.
	Unstable bool
	// Unchanged is set when no pixel was changed, and Reason then says why.
	Unchanged bool
	Reason    string
}
