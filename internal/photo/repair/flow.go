package repair

import (
	"math"

	"chromadenoise/internal/kernel"
	"chromadenoise/sphere"
)

// flowingHole is a hole whose direction is still to change.
type flowingHole struct {
	at      int
	next    sphere.Vector
	settled bool
}

// flow takes steps u ← cp(Σ wⱼuⱼ) at the holes, over eight neighbours, and so fills clusters from their edges
// inwards. A hole's first step, from nothing, is harmonic. If its neighbours agree, every p would give the
// same, and it has settled. The others go on with the weights of the p-energy.
func (t *tile) flow() {
	t.flowing = t.flowing[:0]
	for _, h := range t.holes {
		t.flowing = append(t.flowing, flowingHole{at: h.at})
	}
	offsets := t.neighbours()
	for range flowSteps {
		for i := range t.flowing {
			t.step(&t.flowing[i], &offsets)
		}
		unsettled := t.flowing[:0]
		for _, h := range t.flowing {
			t.setDirection(h.at, h.next)
			if !h.settled {
				unsettled = append(unsettled, h)
			}
		}
		t.flowing = unsettled
	}
}

// step finds the next direction of a hole. Neighbours of like length conduct best.
func (t *tile) step(h *flowingHole, offsets *[len(kernel.Ring)]int) {
	n := len(t.lengths)
	xs, ys, zs, lengths := t.directions[0][:n], t.directions[1][:n], t.directions[2][:n], t.lengths
	ux, uy, uz, length := xs[h.at], ys[h.at], zs[h.at], lengths[h.at]
	var sumX, sumY, sumZ, spread float32
	for k, offset := range offsets {
		at := h.at + offset
		x, y, z := xs[at], ys[at], zs[at]
		change := (lengths[at] - length) * (1 / flowLikeness)
		w := ringWeights[k] / (1 + change*change)
		if ux != 0 {
			turn2 := (x-ux)*(x-ux) + (y-uy)*(y-uy) + (z-uz)*(z-uz)
			w *= energyWeight(1+turn2*(1/(flowSmoothing*flowSmoothing)), t.p)
		}
		sumX, sumY, sumZ = sumX+w*x, sumY+w*y, sumZ+w*z
		spread += w * (y*y + z*z)
	}
	size2 := sumX*sumX + sumY*sumY + sumZ*sumZ
	if size2 == 0 {
		return
	}
	inverse := 1 / float32(math.Sqrt(float64(size2)))
	h.next = sphere.Vector{sumX * inverse, sumY * inverse, sumZ * inverse}
	variance := spread*inverse - h.next[1]*h.next[1] - h.next[2]*h.next[2]
	h.settled = variance < flowSmoothing*flowSmoothing
}

// ringWeights are those of the neighbours in kernel.Ring.
var ringWeights = [len(kernel.Ring)]float32{flowDiagonal, 1, flowDiagonal, 1, flowDiagonal, 1, flowDiagonal, 1}

// energyWeight returns |J|^(p−2) from |J|². Beyond p = 3, steps this long would swing between the neighbours.
func energyWeight(size2 float32, p float64) float32 {
	if p == 1 {
		return 1 / float32(math.Sqrt(float64(size2)))
	}
	return float32(math.Pow(float64(size2), min(p, 3)/2-1))
}

// colourOf returns the RGB of a given length that has direction u on the pedestal. It is grey if u is zero.
func colourOf(u sphere.Vector, length float32) sphere.Vector {
	if u == (sphere.Vector{}) {
		u[0] = 1
	}
	// Solve |t·u − pedestal| = length for t. If the ray passes further out, take its closest point.
	across2 := flowPedestal * flowPedestal * float64(u[1]*u[1]+u[2]*u[2])
	along := math.Sqrt(max(float64(length)*float64(length)-across2, 0))
	t := flowPedestal*float64(u[0]) + along
	c := sphere.Vector{float32(t*float64(u[0]) - flowPedestal), float32(t) * u[1], float32(t) * u[2]}
	r, g, b := kernel.FromOpponent(c)
	if along == 0 {
		scale := length / (c.Length() + 1e-9)
		return sphere.Vector{r * scale, g * scale, b * scale}
	}
	return sphere.Vector{r, g, b}
}
