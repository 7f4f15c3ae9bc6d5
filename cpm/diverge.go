package cpm

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const watchFields = 2 // move, and the previous map

// A watch follows a flow that may diverge, to catch it before it overflows,
// which on a bounded target it never does.
type watch struct {
	move   []float64 // of the last step
	sizes  []float64 // the largest |u| at the start, and after each step
	last   float64   // the length of move
	swings int       // how many steps in a row have reversed the one before, and been as long
}

func newWatch(u []float64) *watch {
	return &watch{move: make([]float64, len(u)), sizes: []float64{floats.Norm(u, math.Inf(1))}}
}

func (w *watch) record(u, previous []float64) {
	var square, onward, size float64
	for i, value := range u {
		move := value - previous[i]
		square, onward, w.move[i] = square+move*move, onward+move*w.move[i], move
		if math.Abs(value) > size {
			size = math.Abs(value)
		}
	}
	length := math.Sqrt(square)
	w.swings++
	if !(onward < -0.8*length*w.last && length > 0.999*w.last) {
		w.swings = 0
	}
	w.sizes, w.last = append(w.sizes, size), length
}

// checkMidway reports a flow that is past recovery, which might otherwise never
// meet its tolerance. Growth may yet end, and oscillations may die down.
func (s *solver) checkMidway() error { return s.checkSteps(200) }

// checkEnd reports a flow that has diverged.
func (s *solver) checkEnd() error {
	if err := s.checkSteps(3); err != nil || s.watch == nil {
		return err
	}
	sizes := s.watch.sizes
	if size, halfWay := sizes[len(sizes)-1], slices.Max(sizes[:len(sizes)/2+1]); size > 1000*halfWay && halfWay > 0 {
		return s.blewUp(fmt.Sprintf("its values have grown from %.3g to %.3g", sizes[0], size))
	}
	return nil
}

// checkSteps reports steps that overflow, cross the target, or have oscillated so many times.
func (s *solver) checkSteps(swings int) error {
	w := s.watch
	if err := s.checkFinite(); err != nil || w == nil {
		return err
	}
	switch move := w.last / math.Sqrt(float64(s.Len())); {
	case w.swings >= swings && move > 1e-3*w.sizes[len(w.sizes)-1]:
		return s.blewUp("it swings back and forth at each step")
	case s.target != nil && len(w.sizes) > 4 && s.implicit == nil && s.stride() > s.targetSize()/4:
		return s.blewUp("its steps leap across the target")
	}
	return nil
}

// stride returns the root mean square of Δt F(u).
func (s *solver) stride() float64 {
	n, square := s.components, 0.0
	for _, i := range s.grid.Inner {
		square += math.Pow(floats.Distance(s.v[n*int(i):][:n], s.previous[n*int(i):][:n], 2), 2)
	}
	return math.Sqrt(square / float64(len(s.grid.Inner)))
}

func (s *solver) checkFinite() error {
	switch {
	case !slices.ContainsFunc(s.u, func(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }):
		return nil
	case s.Steps == 0:
		return errors.New("the initial map has a value that is not a finite number")
	}
	return s.blewUp("a value is not a finite number")
}

func (s *solver) blewUp(how string) error {
	return fmt.Errorf("the flow blew up by step %d: %s; Δt = %g is too long for it, or its equation diverges",
		s.Steps, how, s.Time/float64(s.Steps))
}
