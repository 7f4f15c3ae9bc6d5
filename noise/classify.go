package noise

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
	// likeness is the step in intensity that halves a neighbour's weight.
	likeness = 50.0
	// nearestShare is the part of a surprise that one agreeing neighbour removes.
	nearestShare = 0.8
	// The spread of the scene's surprises is spreadFactor times that of the pixels
	// around, plus spreadFloor. tailWeight is their degrees of freedom.
	spreadFactor, spreadFloor, tailWeight = 0.45, 0.3, 4.0
	maxRounds                             = 4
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

func fitImpulseModel(plain []impulse, pixels int) impulseModel {
	var distances []float64
	for _, p := range plain {
		if off := math.Sqrt(float64(offPrimary(p.colour[0], p.colour[1], p.colour[2]))); off < 0.3*float64(p.colour.Length()) {
			distances = append(distances, off)
		}
	}
	// Impulses of any direction fall this often within 0.3 of an axis.
	const byChance = 0.17
	m := impulseModel{rate: min(2*float64(len(plain))/float64(pixels), 0.3), jitter: 0.5}
	m.primaryShare = min(max((float64(len(distances))/float64(len(plain))-byChance)/(1-byChance), 0), 0.99)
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
// better. Each round judges by the neighbours that the last one left unmarked,
// and learns the rate anew.
func classify(ctx context.Context, img *raster.Image, marks []bool, model *impulseModel, threads int) ([]bool, error) {
	const bandRows = 64
	next := make([]bool, len(marks))
	judges := parallel.NewScratch(threads, func() *judge { return newJudge(img, bandRows) })
	for round := range maxRounds {
		var marked, changed atomic.Int64
		err := parallel.Bands(ctx, threads, img.Height, bandRows, func(worker, top, bottom int) {
			j := judges.Of(worker)
			j.load(marks, top, bottom, model, round == 0)
			j.findSurprise()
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

// A verdict needs the surprise of pixels two rows away, and that needs one row more.
const judgeRim = 3

// The channels of a judge's facts, in the order that kernel.SurpriseRows needs.
const (
	factLength   = iota // |I|
	factTrust           // 1 if unmarked, nearly 0 if marked, 0 outside the picture
	factOff             // offPrimary
	factScale           // from a change of direction to one of RGB
	factSurprise        // the distance in RGB from what the neighbours predict
	factVote            // factTrust·√factSurprise
	factCount
)

// judge holds one band of rows with its rim.
type judge struct {
	img               *raster.Image
	directions, facts *planes.Grid
	rows              int
	votes, voters     []float32
}

func newJudge(img *raster.Image, rows int) *judge {
	return &judge{img: img, directions: planes.New(img.Width, rows+2*judgeRim, 3), facts: planes.New(img.Width, rows+2*judgeRim, factCount),
		votes: make([]float32, img.Width+4), voters: make([]float32, img.Width+4)}
}

func (j *judge) load(marks []bool, top, bottom int, model *impulseModel, first bool) {
	j.rows = bottom - top + 2*judgeRim
	// At first every primary is suspect, if that is what the impulses are.
	suspect := float32(-1)
	if first && model.primaryShare > 0.5 {
		suspect = float32(9 * model.jitter * model.jitter)
	}
	for y := range j.rows {
		from, trust := top-judgeRim+y, j.facts.Row(y, factTrust)
		if from < 0 || from >= j.img.Height {
			clear(trust)
			continue
		}
		j.directions.ReadRGB(y, j.img, from)
		r, g, b := j.directions.Row(y, 0), j.directions.Row(y, 1), j.directions.Row(y, 2)
		length, off, scale := j.facts.Row(y, factLength), j.facts.Row(y, factOff), j.facts.Row(y, factScale)
		for x, marked := range marks[from*j.img.Width:][:len(r)] {
			length[x], off[x], trust[x] = sphere.Vector{r[x], g[x], b[x]}.Length(), offPrimary(r[x], g[x], b[x]), 1
			scale[x] = length[x] + impulsePedestal
			if marked || off[x] < suspect {
				trust[x] = 1e-4
			}
		}
		row := j.directions.Span(0, y)
		kernel.Opponent(row, j.directions.Padded())
		kernel.Normalise(row, row, j.directions.Padded(), impulseLift)
	}
}

// findSurprise fills factSurprise and factVote.
func (j *judge) findSurprise() {
	for y := 1; y < j.rows-1; y++ {
		rows := kernel.SurpriseRows{Result: j.facts.Span(0, y).From(factScale)}
		for i := range 3 {
			rows.Directions[i], rows.Facts[i] = j.directions.Span(0, y-1+i), j.facts.Span(0, y-1+i)
		}
		kernel.Surprise(&rows, j.facts.Padded(), 1/likeness, nearestShare)
	}
}

// decide marks the band's pixels. The scene's surprises follow Student's t, with
// a spread taken from the trusted pixels of the 5×5 square.
func (j *judge) decide(marks []bool, model *impulseModel) (marked, changed int64) {
	width, odds := j.img.Width, float32(model.rate/(1-model.rate))
	for y := judgeRim; y < j.rows-judgeRim; y++ {
		votes, voters := j.votes[2:width+2], j.voters[2:width+2]
		clear(votes)
		clear(voters)
		for dy := -2; dy <= 2; dy++ {
			trust := j.facts.Row(y+dy, factTrust)
			for x, vote := range j.facts.Row(y+dy, factVote) {
				votes[x] += vote
				voters[x] += trust[x]
			}
		}
		length, off, trust := j.facts.Row(y, factLength), j.facts.Row(y, factOff), j.facts.Row(y, factTrust)
		surprise, vote := j.facts.Row(y, factSurprise), j.facts.Row(y, factVote)
		row := marks[(y-judgeRim)*width:][:width]
		for x := range row {
			a, b := j.votes[x:x+5], j.voters[x:x+5]
			typical := (a[0] + a[1] + a[2] + a[3] + a[4] - vote[x]) / (b[0] + b[1] + b[2] + b[3] + b[4] - trust[x] + 1e-6)
			spread := spreadFactor*typical*typical + spreadFloor
			t := 1 + surprise[x]*surprise[x]/(tailWeight*spread*spread)
			row[x] = t > 1.25 && odds*model.density(off[x], length[x])*2*math.Pi*spread*spread*t*t*t > 1
			if row[x] {
				marked++
			}
			if row[x] != (trust[x] < 1) {
				changed++
			}
		}
	}
	return marked, changed
}
