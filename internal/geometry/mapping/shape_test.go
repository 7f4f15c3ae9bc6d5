package mapping

import (
	"math"
	"strings"
	"testing"
)

// The Euler characteristic shows that seams and poles are closed, and nothing else.
func TestMeshesHaveTheRightTopology(t *testing.T) {
	for name, want := range map[string]int{
		"plane": 1, "box:h=1": 2, "sphere": 2, "ellipsoid": 2, "torus": 0, "cylinder": 0, "zone": 0, "mobius": 0,
	} {
		spec, err := ParseSpec(name)
		if err != nil {
			t.Fatal(err)
		}
		m := spec.shape.Mesh(0.2)
		edges := map[[2]int]bool{}
		for _, face := range m.Faces {
			for k, a := range face {
				b := face[(k+1)%len(face)]
				edges[[2]int{min(a, b), max(a, b)}] = true
			}
		}
		if got := len(m.Vertices) - len(edges) + len(m.Faces); got != want {
			t.Errorf("%s: V − E + F = %d, want %d", name, got, want)
		}
	}
}

var badSpecs = map[string]string{
	"donut":          "must be plane, box, sphere",
	"mesh.fbx":       ".stl file",
	"torus:a=1":      `torus takes R=…,r=…, not "a=1"`,
	"torus:2":        `not "2"`,
	"torus:r=1":      "r = 1 must be less than R = 1",
	"sphere:r=nan":   "r must be a positive number",
	"sphere:r=0":     "r must be a positive number",
	"sphere:r=1,r=2": "r is given twice",
	"sphere:n=2.5":   "whole number",
	"zone:h=2":       "less than 2r",
	"mobius:R=1,w=2": "less than 2R",
}

func TestBadSpecsSayWhy(t *testing.T) {
	for text, want := range badSpecs {
		if _, err := ParseSpec(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, k := range kinds {
		f.Add(k.name + ":" + k.defaults)
	}
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := ParseSpec(text)
		if err != nil || spec.shape == nil {
			return
		}
		x := make([]float64, spec.shape.Dim())
		x[0] = 0.5
		spec.shape.Surface.Project(x)
		if math.IsNaN(x[0] + x[1]) {
			t.Fatalf("the closest point is %v", x)
		}
	})
}
