package repair

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"chromadenoise/internal/kernel"
	"chromadenoise/internal/parallel"
	"chromadenoise/internal/photo/planes"
	"chromadenoise/internal/photo/raster"
	"chromadenoise/sphere"
)

const (
	// neighbourLikeness is the step in intensity that halves a neighbour's weight.
	neighbourLikeness = 50.0
	// nearestShare is the part of a residual that one agreeing neighbour removes.
	nearestShare = 0.8
	// The spread of the scene's residuals is spreadFactor times that of the pixels
	// around, plus spreadFloor. degreesOfFreedom is their degrees of freedom.
	spreadFactor, spreadFloor, degreesOfFreedom = 0.45, 0.3, 4.0
	maxRounds                                   = 4
)

// impulseModel says how often impulses strike, and what colours they have: pure
// red, green or blue as in the paper, or else any direction alike.
type impulseModel struct {
	rate         float64
	primaryShare float64
	jitter       float64 // the spread of the two other channels of a primary
}

// offPrimary is the distance from a colour to the nearest axis of RGB, squared.
func offPrimary(r, g, b float32) float32 {
	r, g, b = r*r, g*g, b*b
	return min(r+g, r+b, g+b)
}

func fitImpulseModel(isolated []impulse, pixels int) impulseModel {
	var distances []float64
	for _, p := range isolated {
		if off := math.Sqrt(float64(offPrimary(p.colour[0], p.colour[1], p.colour[2]))); off < 0.3*float64(p.colour.Length()) {
			distances = append(distances, off)
		}
	}
	// Impulses of any direction fall this often within 0.3 of an axis.
	const byChance = 0.17
	m := impulseModel{rate: min(2*float64(len(isolated))/float64(pixels), 0.3), jitter: 0.5}
	m.primaryShare = min(max((float64(len(distances))/float64(len(isolated))-byChance)/(1-byChance), 0), 0.99)
	if len(distances) > 0 {
		// Of two normal values clipped at zero, the length is under σ seven times in ten.
		slices.Sort(distances)
		m.jitter = max(m.jitter, distances[len(distances)*7/10])
	}
	return m
}

// density returns how likely an impulse of a given length is to have this
// colour, per unit of area in RGB.
func (m *impulseModel) density(off2, length float32) float32 {
	d := float32(1-m.primaryShare) / (math.Pi / 2 * (length*length + 64))
	if variance := float32(m.jitter * m.jitter); off2 < 30*variance {
		d += float32(m.primaryShare/3*math.Exp(float64(-off2/(2*variance)))) / (math.Pi / 2 * variance)
	}
	return d
}

// classify decides for each pixel whether an impulse or the scene explains it
// better. Each round classifiers by the neighbours that the last one left unmarked,
// and learns the rate anew.
func classify(ctx context.Context, img *raster.Image, marks []bool, model *impulseModel, threads int) ([]bool, error) {
	const bandRows = 64
	next := make([]bool, len(marks))
	classifiers := parallel.NewScratch(threads, func() *classifier { return newClassifier(img, bandRows) })
	for round := range maxRounds {
		var marked, changed atomic.Int64
		err := parallel.Bands(ctx, threads, img.Height, bandRows, func(worker, top, bottom int) {
			j := classifiers.Of(worker)
			j.load(marks, top, bottom, model, round == 0)
			j.findResiduals()
			count, changes := j.decide(next[top*img.Width:bottom*img.Width], model)
			marked.Add(count)
			changed.Add(changes)
		})
		if err != nil {
			return nil, err
		}
		marks, next = next, marks
		model.rate = min(max(float64(marked.Load()), 1)/float64(len(marks)), 0.6)
		if changed.Load()*100 <= marked.Load() {
			break
		}
	}
	return marks, nil
}

// A kind needs the residual of pixels two rows away, and that needs one row more.
const classifierHalo = 3

// The channels of a classifier's features, in the order that kernel.ResidualRows needs.
const (
	planeLength     = iota // |I|
	planeWeight            // 1 if unmarked, nearly 0 if marked, 0 outside the picture
	planeOffPrimary        // offPrimary
	planeScale             // from a change of direction to one of RGB
	planeResidual          // the distance in RGB from what the neighbours predict
	planeRoot              // planeWeight·√planeResidual
	planeCount
)

// classifier holds one band of rows with its rim.
type classifier struct {
	img                  *raster.Image
	directions, features *planes.Grid
	rows                 int
	rootSums, weightSums []float32
}

func newClassifier(img *raster.Image, rows int) *classifier {
	return &classifier{img: img, directions: planes.New(img.Width, rows+2*classifierHalo, 3), features: planes.New(img.Width, rows+2*classifierHalo, planeCount),
		rootSums: make([]float32, img.Width+4), weightSums: make([]float32, img.Width+4)}
}

func (j *classifier) load(marks []bool, top, bottom int, model *impulseModel, first bool) {
	j.rows = bottom - top + 2*classifierHalo
	// At first every primary is suspect, if that is what the impulses are.
	suspect := float32(-1)
	if first && model.primaryShare > 0.5 {
		suspect = float32(9 * model.jitter * model.jitter)
	}
	for y := range j.rows {
		from, weight := top-classifierHalo+y, j.features.Row(y, planeWeight)
		if from < 0 || from >= j.img.Height {
			clear(weight)
			continue
		}
		j.directions.ReadRGB(y, j.img, from)
		r, g, b := j.directions.Row(y, 0), j.directions.Row(y, 1), j.directions.Row(y, 2)
		length, off, scale := j.features.Row(y, planeLength), j.features.Row(y, planeOffPrimary), j.features.Row(y, planeScale)
		for x, marked := range marks[from*j.img.Width:][:len(r)] {
			length[x], off[x], weight[x] = sphere.Vector{r[x], g[x], b[x]}.Length(), offPrimary(r[x], g[x], b[x]), 1
			scale[x] = length[x] + impulsePedestal
			if marked || off[x] < suspect {
				weight[x] = 1e-4
			}
		}
		row := j.directions.Span(0, y)
		kernel.Opponent(row, j.directions.Padded())
		kernel.Normalise(row, row, j.directions.Padded(), impulseLift)
	}
}

// findResiduals fills planeResidual and planeRoot.
func (j *classifier) findResiduals() {
	for y := 1; y < j.rows-1; y++ {
		rows := kernel.ResidualRows{Result: j.features.Span(0, y).From(planeScale)}
		for i := range 3 {
			rows.Directions[i], rows.Features[i] = j.directions.Span(0, y-1+i), j.features.Span(0, y-1+i)
		}
		kernel.Residual(&rows, j.features.Padded(), 1/neighbourLikeness, nearestShare)
	}
}

// decide marks the band's pixels. The scene's residuals follow Student's t, with
// a spread taken from the trusted pixels of the 5×5 square.
func (j *classifier) decide(marks []bool, model *impulseModel) (marked, changed int64) {
	width, odds := j.img.Width, float32(model.rate/(1-model.rate))
	for y := classifierHalo; y < j.rows-classifierHalo; y++ {
		rootSums, weightSums := j.rootSums[2:width+2], j.weightSums[2:width+2]
		clear(rootSums)
		clear(weightSums)
		for dy := -2; dy <= 2; dy++ {
			weight := j.features.Row(y+dy, planeWeight)
			for x, root := range j.features.Row(y+dy, planeRoot) {
				rootSums[x] += root
				weightSums[x] += weight[x]
			}
		}
		length, off, weight := j.features.Row(y, planeLength), j.features.Row(y, planeOffPrimary), j.features.Row(y, planeWeight)
		residual, root := j.features.Row(y, planeResidual), j.features.Row(y, planeRoot)
		row := marks[(y-classifierHalo)*width:][:width]
		for x := range row {
			a, b := j.rootSums[x:x+5], j.weightSums[x:x+5]
			typical := (a[0] + a[1] + a[2] + a[3] + a[4] - root[x]) / (b[0] + b[1] + b[2] + b[3] + b[4] - weight[x] + 1e-6)
			spread := spreadFactor*typical*typical + spreadFloor
			t := 1 + residual[x]*residual[x]/(degreesOfFreedom*spread*spread)
			row[x] = t > 1.25 && odds*model.density(off[x], length[x])*2*math.Pi*spread*spread*t*t*t > 1
			if row[x] {
				marked++
			}
			if row[x] != (weight[x] < 1) {
				changed++
			}
		}
	}
	return marked, changed
}
