package mesh

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// ring is a band round a circle, whose cross-section is at(t), turned by twist on the way.
func ring(m *Mesh, z, twist float64, at func(t float64) (out, up float64)) *Mesh {
	m.AddPatch(24, 12, func(s, t float64) r3.Vec {
		out, up := at(t)
		p := r3.Rotate(r3.Vec{X: out, Z: up}, twist*s, r3.Vec{Y: 1})
		return r3.Rotate(r3.Add(p, r3.Vec{X: 3, Z: z}), 2*math.Pi*s, r3.Vec{Z: 1})
	})
	return m
}

func round(t float64) (float64, float64) { return math.Sincos(2 * math.Pi * t) }
func flat(t float64) (float64, float64)  { return t - 0.5, 0 }

func TestTopology(t *testing.T) {
	corners := []r3.Vec{{}, {X: 1}, {Y: 1}, {Z: 1}, {X: -1}}
	for want, m := range map[string]*Mesh{
		"genus 0, 0 rims and 1 piece": {
			Vertices: corners, Faces: [][]int{{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}},
		},
		"genus 0, 1 rim and 1 piece": {
			Vertices: corners, Faces: [][]int{{0, 1, 2}, {2, 1, 0}, {3, 3, 0}},
		},
		"genus 0, 2 rims and 1 piece":               ring(&Mesh{}, 0, 0, flat),
		"genus 1, 0 rims and 1 piece":               ring(&Mesh{}, 0, 0, round),
		"genus 2, 0 rims and 2 pieces":              ring(ring(&Mesh{}, 0, 0, round), 5, 0, round),
		"genus 1, 1 rim, 1 piece and only one side": ring(&Mesh{}, 0, math.Pi, flat),
		"genus 0, 2 rims, 1 piece and 1 vertex where sheets touch": {
			Vertices: corners, Faces: [][]int{{0, 1, 2}, {0, 3, 4}},
		},
		"genus 0, 3 rims, 1 piece and 1 edge in more than two faces": {
			Vertices: corners, Faces: [][]int{{0, 2, 1}, {0, 2, 3}, {0, 2, 4}},
		},
	} {
		s, err := m.Surface(true)
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Topology().String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestCollapsesKeepTheTopologyAndCanBeUndone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, section := range []func(float64) (float64, float64){round, flat} {
		s, _ := ring(&Mesh{}, 0, 0, section).Surface(true)
		c := NewCollapser(len(s.Vertices), s.Triangles)
		for range 20_000 {
			if u := random.IntN(len(s.Vertices)); !c.Gone(u) {
				neighbours := c.Neighbours(nil, u)
				if v := neighbours[random.IntN(len(neighbours))]; c.CanCollapse(u, v) {
					c.Collapse(u, v)
				}
			}
		}
		var least Surface
		least.Vertices, least.Triangles, _ = Compact(s.Vertices, c.Remaining())
		if len(least.Vertices) > 10 || least.Topology() != s.Topology() || slices.ContainsFunc(c.Survivors(), c.Gone) {
			t.Errorf("%d vertices are left, with %v", len(least.Vertices), least.Topology())
		}
		for c.Collapsed() > 0 {
			c.Restore()
		}
		if !slices.Equal(c.Remaining(), s.Triangles) {
			t.Error("the triangles did not come back")
		}
	}
}

func TestAWalkStaysOnItsSheet(t *testing.T) {
	var hairpin Mesh // two arms, at z = ±0.1, that join at x = 0
	hairpin.AddPatch(41, 4, func(s, t float64) r3.Vec {
		return r3.Vec{X: math.Abs(8*s - 4), Y: t, Z: math.Copysign(0.1, s-0.5)}
	})
	got, _ := NewWalker(hairpin.Vertices, hairpin.Triangles()).Closest(r3.Vec{X: 2, Y: 0.6, Z: 0.09}, 0)
	if want := (r3.Vec{X: 2, Y: 0.6, Z: -0.1}); r3.Norm(r3.Sub(got, want)) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNearestRotation(t *testing.T) {
	axis := r3.Vec{X: 1, Y: -2, Z: 3}
	for _, angle := range []float64{0, 1, math.Pi} {
		var m Matrix // from a flat, stretched set
		for _, p := range []r3.Vec{{X: 5}, {Y: 1}} {
			m.AddOuter(r3.Rotate(p, angle, axis), p)
		}
		turn, p := m.NearestRotation(), r3.Vec{X: 1, Y: 1, Z: 1}
		if got, want := turn.Apply(p), r3.Rotate(p, angle, axis); r3.Norm(r3.Sub(got, want)) > 1e-5 {
			t.Errorf("by %g: got %v, want %v", angle, got, want)
		}
	}
}
