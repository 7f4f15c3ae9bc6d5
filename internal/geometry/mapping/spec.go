package mapping

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/memory"
	"chromadenoise/internal/textfile"
	"chromadenoise/surface"
)

// A Spec is a checked description of a shape.
type Spec struct {
	Path  string // of a mesh file, if that is what was named
	shape *Shape
}

// Load returns the shape, reading its file if it has one.
func (s Spec) Load(budget memory.Budget) (*Shape, error) {
	if s.Path != "" {
		return load(s.Path, budget)
	}
	return s.shape, nil
}

type values map[string]float64

// A kind is an analytic shape.
type kind struct {
	name     string
	defaults string // every parameter, as a user would write it
	build    func(v values) (*Shape, error)
}

var kinds = []kind{
	{"plane", "w=2,h=2", func(v values) (*Shape, error) { return Plane(v["w"], v["h"]), nil }},
	{"box", "w=2,d=2,h=2", box},
	{"sphere", "r=1,n=3", sphere},
	{"ellipsoid", "a=1.25,b=0.75,c=0.75", ellipsoid},
	{"torus", "R=1,r=0.4", torus},
	{"cylinder", "r=1,h=4", cylinder},
	{"zone", "r=1,h=0", zone}, // h = 0 stands for a height that follows r
	{"mobius", "R=1,w=0.8", mobius},
	{"circle", "r=1", func(v values) (*Shape, error) { return &Shape{Surface: surface.Circle{Radius: v["r"]}}, nil }},
}

// ParseSpec reads a mesh file's name, or a shape's name with optional parameters.
func ParseSpec(text string) (Spec, error) {
	if meshfile.HasExtension(text) {
		return Spec{Path: text}, nil
	}
	name, given, _ := strings.Cut(text, ":")
	i := slices.IndexFunc(kinds, func(k kind) bool { return strings.EqualFold(k.name, strings.TrimSpace(name)) })
	if i < 0 {
		var names []string
		for _, k := range kinds {
			names = append(names, k.name)
		}
		return Spec{}, fmt.Errorf("must be %s, or an .obj, .ply, .off or .stl file", strings.Join(names, ", "))
	}
	v, err := kinds[i].parameters(given)
	if err != nil {
		return Spec{}, err
	}
	shape, err := kinds[i].build(v)
	if err != nil {
		return Spec{}, err
	}
	shape.Name = kinds[i].name
	return Spec{shape: shape}, nil
}

func (k kind) parameters(given string) (values, error) {
	v, seen := values{}, map[string]bool{}
	var names []string
	for pair := range strings.SplitSeq(k.defaults, ",") {
		name, number, _ := strings.Cut(pair, "=")
		v[name], _ = textfile.Number(number)
		names = append(names, name)
	}
	if strings.TrimSpace(given) == "" {
		return v, nil
	}
	for pair := range strings.SplitSeq(given, ",") {
		name, number, hasValue := strings.Cut(pair, "=")
		name = strings.TrimSpace(name)
		if !hasValue || !slices.Contains(names, name) {
			return nil, fmt.Errorf("%s takes %s=…, not %q", k.name, strings.Join(names, "=…,"), pair)
		}
		value, err := textfile.Number(strings.TrimSpace(number))
		if err != nil || value < 1e-30 || value > 1e30 {
			return nil, fmt.Errorf("%s must be a positive number, from 1e-30 to 1e30", name)
		}
		if seen[name] {
			return nil, fmt.Errorf("%s is given twice", name)
		}
		v[name], seen[name] = value, true
	}
	return v, nil
}

func box(v values) (*Shape, error) {
	w, d, h := v["w"]/2, v["d"]/2, v["h"]/2
	return &Shape{Surface: surface.Box{Min: []float64{-w, -d, -h}, Max: []float64{w, d, h}}}, nil
}

func sphere(v values) (*Shape, error) {
	r, n := v["r"], v["n"]
	if n != math.Trunc(n) || n < 2 || n > 1000 {
		return nil, errors.New("n, the number of coordinates, must be a whole number from 2 to 1000")
	}
	s := &Shape{Surface: surface.Sphere{Radius: r, Dim: int(n)}}
	if n == 3 {
		s.Patch = globe(r, r, r, math.Pi/2)
	}
	return s, nil
}

func ellipsoid(v values) (*Shape, error) {
	a, b, c := v["a"], v["b"], v["c"]
	return &Shape{Surface: surface.Ellipsoid{A: a, B: b, C: c}, Patch: globe(a, b, c, math.Pi/2)}, nil
}

func zone(v values) (*Shape, error) {
	r, h := v["r"], v["h"]
	if h == 0 {
		h = r * 4 / math.Sqrt(5) // what the default cylinder covers of a sphere
	}
	if h >= 2*r {
		return nil, errors.New("h must be less than 2r")
	}
	return &Shape{Surface: surface.Zone{Radius: r, Height: h}, Patch: globe(r, r, r, math.Asin(h/2/r))}, nil
}

// globe covers an ellipsoid by longitude, and by latitude up to ±top.
func globe(a, b, c, top float64) *Patch {
	return &Patch{Width: math.Pi * (a + b), Height: top * (a + c), At: func(s, t float64) r3.Vec {
		sin, cos := math.Sincos(top * (2*t - 1))
		p := revolve(s, cos, sin)
		return r3.Vec{X: a * p.X, Y: b * p.Y, Z: c * p.Z}
	}}
}

func torus(v values) (*Shape, error) {
	major, minor := v["R"], v["r"]
	if minor >= major {
		return nil, fmt.Errorf("r = %g must be less than R = %g", minor, major)
	}
	patch := &Patch{Width: 2 * math.Pi * (major + minor), Height: 2 * math.Pi * minor, At: func(s, t float64) r3.Vec {
		tube := revolve(t, minor, 0)
		return revolve(s, major+tube.X, tube.Y)
	}}
	return &Shape{Surface: surface.Torus{Major: major, Minor: minor}, Patch: patch}, nil
}

func cylinder(v values) (*Shape, error) {
	r, h := v["r"], v["h"]
	patch := &Patch{Width: 2 * math.Pi * r, Height: h, At: func(s, t float64) r3.Vec {
		return revolve(s, r, (t-0.5)*h)
	}}
	return &Shape{Surface: surface.Cylinder{Radius: r, Height: h}, Patch: patch}, nil
}

func mobius(v values) (*Shape, error) {
	radius, width := v["R"], v["w"]
	if width >= 2*radius {
		return nil, fmt.Errorf("w = %g must be less than 2R = %g", width, 2*radius)
	}
	patch := &Patch{Width: 2 * math.Pi * radius, Height: width, At: func(s, t float64) r3.Vec {
		up, out := math.Sincos(math.Pi * s)
		across := (t - 0.5) * width
		return revolve(s+0.5, radius+across*out, across*up)
	}}
	return &Shape{Surface: surface.Mobius{Radius: radius, Width: width}, Patch: patch}, nil
}
