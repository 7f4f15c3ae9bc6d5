package kernel

import (
	"math"
	"testing"
)

// polarRow fills rows 2y and 2y+1 of the bench with the channels of Polar. About
// one pixel in ten is suspect.
func (b *bench) polarRow(y int) Span {
	polar(b.row(2*y).Shift(-8), b.n+16, 200, 5000)
	return b.row(2 * y)
}

func TestPolarMatchesItsTwin(t *testing.T) {
	agree(t, Lanes, 2e-5, func(b *bench) { Polar(b.row(0), b.n, 200, 5000) })
}

func TestFromOpponentUndoesOpponent(t *testing.T) {
	pix := []float32{200, 30, 90}
	opponent(Span{Pix: pix, Pitch: 1}, 1)
	r, g, b := FromOpponent([3]float32(pix))
	if square(r-200)+square(g-30)+square(b-90) > 1e-6 {
		t.Errorf("got %v, %v, %v", r, g, b)
	}
}

func TestResidualMatchesItsTwin(t *testing.T) {
	agree(t, Lanes, 2e-4, func(b *bench) {
		p := Prediction{Pedestal: 200, PerLength: 0.02, NearestShare: 0.8}
		Residual(b.polarRow(0), b.polarRow(1), b.polarRow(2), b.n, p)
	})
}

func TestSumFiveMatchesItsTwin(t *testing.T) {
	agree(t, Lanes, 1e-6, func(b *bench) {
		SumFive(b.pix[:b.n], &[5]Span{b.row(1), b.row(2), b.row(3), b.row(4), b.row(5)}, 2)
	})
}

func TestClassifyMatchesItsTwin(t *testing.T) {
	var seen [4]bool
	agree(t, Lanes, 0, func(b *bench) {
		row, sums, verdicts := b.polarRow(0), b.row(2), make([]uint8, b.n)
		b.fill(row.Channel(RootChannel, 0, b.n), 0, 10)
		b.fill(sums.Channel(0, -2, b.n+4), 3, 5)
		b.fill(sums.Channel(1, -2, b.n+4), 10, 60)
		m := Mixture{ScaleFactor: 0.45, ScaleFloor: 0.3, AnyHue: 0.01, Primary: 0.4, Variance: 3000}
		Classify(verdicts, row, sums, &m)
		for i, verdict := range verdicts {
			b.pix[2000+i], seen[verdict] = float32(verdict), true
		}
	})
	if seen != [4]bool{true, true, true, true} {
		t.Errorf("of the four verdicts, only these were given: %v", seen)
	}
}

func TestDecayIsNearTheExponential(t *testing.T) {
	for z := 0.0; z < 7; z += 0.5 {
		if ratio := float64(decay(float32(z))) / math.Exp(-z); math.Abs(ratio-1) > 0.1 {
			t.Errorf("at %v it is %.3f times exp(−z)", z, ratio)
		}
	}
}

// systems returns the normal equations of eight places in the bench.
func (b *bench) systems() (systems [Lanes]Normal) {
	var window FitWindow
	for y := range window {
		b.fill(window[y][:], 0, 1)
	}
	values, weights := b.fill(make([]float32, 1000), 0, 2), b.fill(make([]float32, 1000), 0, 1)
	for i := range systems {
		NormalEquations(&systems[i], values, weights, 400+3*i, 30+b.n, &window)
	}
	return systems
}

func TestRegressionMatchesItsTwin(t *testing.T) {
	agree(t, Lanes, 1e-4, func(b *bench) {
		var coefficients Coefficients
		systems := b.systems()
		SolveNormal(&coefficients, &systems, 0.1)
		for i := range systems {
			copy(b.pix[100*i:], systems[i][:])
		}
		for i := range coefficients {
			copy(b.pix[1000+100*i:], coefficients[i][:])
		}
	})
}

func TestRegressionContinuesDiagonalStripes(t *testing.T) {
	const size, middle = 13, 6*13 + 6
	b := newBench(1, 0)
	values, weights := make([]float32, size*size), make([]float32, size*size)
	for i := range values {
		values[i], weights[i] = b.pix[i%size+i/size], 1
	}
	weights[middle] = 0
	var window FitWindow
	for y := range window {
		b.fill(window[y][:], 1, 1)
	}
	var systems [Lanes]Normal
	var coefficients Coefficients
	NormalEquations(&systems[5], values, weights, middle, size, &window)
	SolveNormal(&coefficients, &systems, 1)
	got, regressors := Regress(values, middle, size)
	for i, regressor := range regressors {
		got += coefficients[i][5] * regressor
	}
	if want := values[middle]; math.Abs(float64(got-want)) > 0.1 {
		t.Errorf("predicted %v, want %v", got, want)
	}
}
