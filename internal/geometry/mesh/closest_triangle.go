package mesh

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

type triangle struct {
	a, b, c  r3.Vec
	normal   r3.Vec    // of unit length; zero if the triangle is too thin to have one
	outwards [3]r3.Vec // from the edges ab, bc and ca, in its plane; likewise
	number   int
}

func newTriangle(a, b, c r3.Vec, number int) triangle {
	t := triangle{a: a, b: b, c: c, number: number}
	ab, ac := r3.Sub(b, a), r3.Sub(c, a)
	cross := r3.Cross(ab, ac)
	// Any thinner, and the three edges describe it better than a rounded normal.
	if twiceArea := math.Sqrt(r3.Norm2(cross)); twiceArea > 1e-8*max(r3.Norm2(ab), r3.Norm2(ac)) {
		t.normal = r3.Scale(1/twiceArea, cross)
		for k, edge := range [...]r3.Vec{ab, r3.Sub(c, b), r3.Sub(a, c)} {
			t.outwards[k] = r3.Scale(1/math.Sqrt(r3.Norm2(edge)), r3.Cross(edge, t.normal))
		}
	}
	return t
}

func (t *triangle) cornerSum() r3.Vec { return r3.Add(t.a, r3.Add(t.b, t.c)) }

func (t *triangle) box() r3.Box { return Enclose(Enclose(r3.Box{Min: t.a, Max: t.a}, t.b), t.c) }

// closest returns the triangle's closest point to q, which lies at the given
// height above its plane, and the square of the distance. If that is plainly no
// less than toBeat, it may return +Inf instead.
func (t *triangle) closest(q r3.Vec, height, toBeat float64) (p r3.Vec, square float64) {
	// The answer is on an edge that q is not strictly inside of, if there is one.
	// A zero normal makes that all three.
	pastAB := r3.Dot(t.outwards[0], r3.Sub(q, t.a))
	pastBC := r3.Dot(t.outwards[1], r3.Sub(q, t.b))
	pastCA := r3.Dot(t.outwards[2], r3.Sub(q, t.c))
	if pastAB < 0 && pastBC < 0 && pastCA < 0 {
		return r3.Sub(q, r3.Scale(height, t.normal)), height * height
	}
	square = math.Inf(1)
	room := toBeat - height*height
	if pastAB > 0 && pastAB*pastAB > room ||
		pastBC > 0 && pastBC*pastBC > room ||
		pastCA > 0 && pastCA*pastCA > room {
		return p, square
	}
	if pastAB >= 0 {
		p, square = onSegment(q, t.a, t.b)
	}
	if pastBC >= 0 {
		if foot, d := onSegment(q, t.b, t.c); d < square {
			p, square = foot, d
		}
	}
	if pastCA >= 0 {
		if foot, d := onSegment(q, t.c, t.a); d < square {
			p, square = foot, d
		}
	}
	return p, square
}

func onSegment(q, from, to r3.Vec) (p r3.Vec, square float64) {
	edge := r3.Sub(to, from)
	if along, whole := r3.Dot(edge, r3.Sub(q, from)), r3.Norm2(edge); along >= whole {
		from = to
	} else if along > 0 {
		from = r3.Add(from, r3.Scale(along/whole, edge))
	}
	return from, r3.Norm2(r3.Sub(q, from))
}
