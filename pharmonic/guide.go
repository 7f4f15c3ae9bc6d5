package pharmonic

import (
	"errors"

	"chromadenoise/internal/photo/planes"
	"chromadenoise/sphere"
)

// Guide puts a metric g on the plane and a pull c towards anchors a:
//
//	E[u] = Σ (Scale²/p) (√(|J|²_g + Smoothing²) / Scale)^p + (c/2) |u − a|²
//
// The step is u ← cp(Σwⱼuⱼ + c·a + 0.15 Σw·u), and more steps converge.
type Guide struct {
	// Terms holds g, c and a for each pixel.
	Terms *Terms
	// Scale is the size of gradient at which every p smooths alike. It must be positive.
	Scale float32
	// Smoothing is the size of gradient below which every p acts like 2. It must be positive.
	Smoothing float32
	// Slack lets a part of the field skip the rest of its steps, once they are not
	// expected to move any point further than this. Zero takes them all, and Settings.Tol overrides it.
	Slack float32
}

// horizon predicts the distance that a point has still to move: its present speed, times this
// share of the steps taken so far. The fastest point slows about as the cube of the
// time at p = 1, and sooner at higher p, whatever the strength of the noise.
const horizon = 0.4

// convergenceLimit returns how far a pass may move a point, if the steps after it are to be skipped.
func (g *Guide) convergenceLimit(before, pass, after int) float64 {
	if after == 0 {
		return 0
	}
	return float64(g.Slack) * float64(pass) / min(float64(after), horizon*float64(before+pass))
}

// Terms holds five channels: the conductances of each pixel's right and lower
// edge, and then c·a.
type Terms planes.Grid

// NewTerms returns terms that are zero everywhere.
func NewTerms(width, height int) *Terms { return (*Terms)(planes.New(width, height, 5)) }

// Set stores a pixel's conductances, from 0 (a wall) to 1, and its anchor
// multiplied by the positive strength of the pull.
func (t *Terms) Set(x, y int, right, down float32, pull sphere.Vector) {
	for c, v := range [5]float32{right, down, pull[0], pull[1], pull[2]} {
		(*planes.Grid)(t).Row(y, c)[x] = v
	}
}

func (g *Guide) validate(field *planes.Grid) error {
	terms := (*planes.Grid)(g.Terms)
	if terms == nil || terms.Width() != field.Width() || terms.Height() != field.Height() {
		return errors.New("pharmonic: the guide's terms must have the size of the field")
	}
	if !(g.Scale > 0 && g.Smoothing > 0) {
		return errors.New("pharmonic: the guide's Scale and Smoothing must be positive")
	}
	return nil
}
