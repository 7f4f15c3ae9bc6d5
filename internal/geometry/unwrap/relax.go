package unwrap

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// A wedge is a triangle as one of its corners, p, sees it.
type wedge struct {
	a, b       r3.Vec     // the other corners
	cot        [3]float64 // of the mesh's angles at p, a and b
	needSquare float64
	leastDet   float64
}

func (e *embedding) wedges(list []wedge, v int) []wedge {
	for _, number := range e.Around(v) {
		a, b := e.Opposite(number, v)
		t, pad := [3]int{v, a, b}, 1e-7
		if e.hidden[v]+e.hidden[a]+e.hidden[b] > 0 {
			pad = 0.02 // the shape of a collapsed triangle means little
		}
		need := e.need(t)
		w := wedge{e.u[a], e.u[b], cotangents(restSquares(e.rest, t, pad)), need * need, e.leastDeterminant(t)}
		if e.scale > 0 {
			// Where areas matter, a triangle counts by its own, or slivers would hold everything still.
			weight := 0.01 + w.leastDet/e.scale*float64(len(e.u))
			w.cot = [3]float64{weight * w.cot[0], weight * w.cot[1], weight * w.cot[2]}
		}
		list = append(list, w)
	}
	return list
}

// terms returns the two parts of the energy, and the determinant that both are
// infinite without. angles is the stretch plus its reciprocal. size is the sum of
// (need/height)² over the three heights.
func (w *wedge) terms(p r3.Vec) (angles, size, det float64) {
	far, toB, toA := r3.Norm2(r3.Sub(w.a, w.b)), r3.Norm2(r3.Sub(p, w.b)), r3.Norm2(r3.Sub(p, w.a))
	det = determinant(p, w.a, w.b)
	inverse := 1 / det
	return (w.cot[0]*far + w.cot[1]*toB + w.cot[2]*toA) * inverse, w.needSquare * (far + toB + toA) * inverse * inverse, det
}

// growth is the gradient of the determinant along the target.
func (w *wedge) growth(normal r3.Vec) r3.Vec {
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
	var room [12]wedge
	wedges, p := e.wedges(room[:0], v), e.u[v]
	normal := e.to.normal(p)
	east := r3.Unit(r3.Cross(normal, r3.Sub(wedges[0].a, p)))
	north := r3.Cross(normal, east)
	var before, gx, gy, hxx, hxy, hyy float64
	for i := range wedges {
		w := &wedges[i]
		angles, size, det := w.terms(p)
		inverse := 1 / det
		fromA, fromB, growth := r3.Sub(p, w.a), r3.Sub(p, w.b), w.growth(normal)
		ax, ay, bx, by := r3.Dot(fromA, east), r3.Dot(fromA, north), r3.Dot(fromB, east), r3.Dot(fromB, north)
		dx, dy := inverse*r3.Dot(growth, east), inverse*r3.Dot(growth, north)
		// The gradient is exact. The Hessian leaves out terms that could make it indefinite.
		fx, fy := 2*inverse*(w.cot[1]*bx+w.cot[2]*ax)-angles*dx, 2*inverse*(w.cot[1]*by+w.cot[2]*ay)-angles*dy
		spring, squeeze := 2*w.needSquare*inverse*inverse, w.leastDet*inverse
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
// have no area and the others are sound, so any short move that opens those two will do.
func (e *embedding) placeBeside(u, v int) bool {
	var room [12]wedge
	wedges, p := e.wedges(room[:0], u), e.u[v]
	var way r3.Vec
	reach := 1.0
	for _, w := range wedges {
		if w.a == p || w.b == p {
			way = r3.Add(way, r3.Unit(w.growth(e.to.normal(p))))
		} else {
			reach = min(reach, r3.Norm(r3.Sub(w.a, p)), r3.Norm(r3.Sub(w.b, p)))
		}
	}
	way = r3.Unit(way)
	least := math.Inf(1)
	for ; reach > 1e-15; reach /= 2 {
		next := e.to.project(r3.Add(p, r3.Scale(reach, way)))
		if now := energy(wedges, next); now < least {
			least, e.u[u] = now, next
		} else if !math.IsInf(least, 1) {
			break
		}
	}
	return !math.IsInf(least, 1)
}
