package unwrap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A triangleGoal holds the constants of one triangle's energy.
type triangleGoal struct {
	cot             [3]float64 // of the mesh's angles
	minHeightSquare float64
	leastDet        float64
	asOf            int // one more than the collapses that stood when it was worked out
}

func (e *embedding) goalOf(number int32) *triangleGoal {
	d := &e.goals[number]
	if d.asOf == e.Collapsed()+1 {
		return d
	}
	t, pad := e.Triangles[number], 1e-7
	if e.absorbed[t[0]]+e.absorbed[t[1]]+e.absorbed[t[2]] > 0 {
		pad = 0.02 // the shape of a collapsed triangle means little
	}
	minHeight := e.minHeight(t)
	cot := cotangents(restSquares(e.rest, t, pad))
	*d = triangleGoal{cot, minHeight * minHeight, e.leastDeterminant(t), e.Collapsed() + 1}
	if e.scale > 0 {
		// Where areas matter, a triangle counts by its own, or slivers would hold everything still.
		weight := 0.01 + d.leastDet/e.scale*float64(len(e.u))
		d.cot = [3]float64{weight * d.cot[0], weight * d.cot[1], weight * d.cot[2]}
	}
	return d
}

// A wedge is a triangle as one of its corners, p, sees it.
type wedge struct {
	a, b         r3.Vec // the other corners
	triangleGoal        // with the angles in the order p, a, b
}

// wedges returns those round v, which hold until the next call.
func (e *embedding) wedges(v int) []wedge {
	e.fan = slices.Grow(e.fan[:0], len(e.Around(v)))[:len(e.Around(v))]
	for i, number := range e.Around(v) {
		t, d := &e.Triangles[number], e.goalOf(number)
		p, a, b := 0, 1, 2
		if t[1] == v {
			p, a, b = 1, 2, 0
		} else if t[2] == v {
			p, a, b = 2, 0, 1
		}
		w := &e.fan[i]
		w.a, w.b, w.minHeightSquare, w.leastDet = e.u[t[a]], e.u[t[b]], d.minHeightSquare, d.leastDet
		w.cot[0], w.cot[1], w.cot[2] = d.cot[p], d.cot[a], d.cot[b]
	}
	return e.fan
}

// terms returns the two parts of the energy, and the determinant that both are
// infinite without. angles is the MIPS energy of Hormann and Greiner: the stretch plus
// its reciprocal. size is the sum of (minHeight/height)² over the three heights.
func (w *wedge) terms(p r3.Vec) (angles, size, det float64) {
	far, toB, toA := r3.Norm2(r3.Sub(w.a, w.b)), r3.Norm2(r3.Sub(p, w.b)), r3.Norm2(r3.Sub(p, w.a))
	det = determinant(p, w.a, w.b)
	inverse := 1 / det
	angles = (w.cot[0]*far + w.cot[1]*toB + w.cot[2]*toA) * inverse
	size = w.minHeightSquare * (far + toB + toA) * inverse * inverse
	return angles, size, det
}

// determinantGradient is the gradient of the determinant along the target.
func (w *wedge) determinantGradient(normal r3.Vec) r3.Vec {
	g := r3.Cross(w.a, r3.Sub(w.b, w.a))
	return r3.Sub(g, r3.Scale(r3.Dot(g, normal), normal))
}

// energy is that of keeping angles, which weighs more as a triangle is squeezed
// below its least area, and that of keeping heights.
func energy(wedges []wedge, p r3.Vec) (sum float64) {
	for i := range wedges {
		angles, size, det := wedges[i].terms(p)
		if !(det > 0) {
			return math.Inf(1)
		}
		sum += angles*(1+wedges[i].leastDet/det) + size
	}
	return sum
}

// relax moves a vertex by a Newton step, if that lowers its triangles' energy.
// So it never flips one.
func (e *embedding) relax(v int) {
	if e.pinned[v] {
		return
	}
	wedges, p := e.wedges(v), e.u[v]
	normal := e.to.normal(p)
	east := r3.Unit(r3.Cross(normal, r3.Sub(wedges[0].a, p)))
	north := r3.Cross(normal, east)
	var before, gx, gy, hxx, hxy, hyy float64
	for i := range wedges {
		w := &wedges[i]
		angles, size, det := w.terms(p)
		inverse := 1 / det
		fromA, fromB, determinantGradient := r3.Sub(p, w.a), r3.Sub(p, w.b), w.determinantGradient(normal)
		ax, ay, bx, by := r3.Dot(fromA, east), r3.Dot(fromA, north), r3.Dot(fromB, east), r3.Dot(fromB, north)
		dx, dy := inverse*r3.Dot(determinantGradient, east), inverse*r3.Dot(determinantGradient, north)
		// The gradient is exact. The Hessian leaves out terms that could make it indefinite.
		fx, fy := 2*inverse*(w.cot[1]*bx+w.cot[2]*ax)-angles*dx, 2*inverse*(w.cot[1]*by+w.cot[2]*ay)-angles*dy
		spring, squeeze := 2*w.minHeightSquare*inverse*inverse, w.leastDet*inverse
		push := 2*size + squeeze*angles
		gx, gy = gx+(1+squeeze)*fx+spring*(ax+bx)-push*dx, gy+(1+squeeze)*fy+spring*(ay+by)-push*dy
		even, cross := 2*inverse*(1+squeeze)*(w.cot[1]+w.cot[2])+2*spring, 1+squeeze
		hxx += even + 2*dx*(push*dx-cross*fx)
		hyy += even + 2*dy*(push*dy-cross*fy)
		hxy += 2*push*dx*dy - cross*(fx*dy+fy*dx)
		before += angles*(1+squeeze) + size
	}
	scale := -1 / math.Abs(hxx*hyy-hxy*hxy)
	step := r3.Add(r3.Scale(scale*(hyy*gx-hxy*gy), east), r3.Scale(scale*(hxx*gy-hxy*gx), north))
	for range 6 {
		if next := e.to.project(r3.Add(p, step)); energy(wedges, next) < before {
			e.u[v] = next
			return
		}
		step = r3.Scale(0.4, step)
	}
}

// placeBeside puts u back next to v. At v itself, the two triangles on their edge
// have no area and the others are valid, so any short move that opens those two will do.
func (e *embedding) placeBeside(u, v int) bool {
	wedges, p := e.wedges(u), e.u[v]
	var direction r3.Vec
	reach := 1.0
	for _, w := range wedges {
		if w.a == p || w.b == p {
			direction = r3.Add(direction, r3.Unit(w.determinantGradient(e.to.normal(p))))
		} else {
			reach = min(reach, r3.Norm(r3.Sub(w.a, p)), r3.Norm(r3.Sub(w.b, p)))
		}
	}
	direction = r3.Unit(direction)
	least := math.Inf(1)
	for ; reach > 1e-15; reach /= 2 {
		next := e.to.project(r3.Add(p, r3.Scale(reach, direction)))
		if now := energy(wedges, next); now < least {
			least, e.u[u] = now, next
		} else if !math.IsInf(least, 1) {
			break
		}
	}
	return !math.IsInf(least, 1)
}
