// Fields writes one of the manual's noisy fields, as .npy, to standard output.
//
//	fields phase|normals|grains|fibres|values [MESH]
//
// With a mesh, there is a value for each of its vertices.
package main

import (
	"log"
	"os"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/meshfile"
	"chromadenoise/internal/geometry/npyfile"
)

var samples = map[string]struct {
	recipe synthetic.Recipe
	grid   []int
}{
	"phase":   {synthetic.Recipe{Kind: "angle", Cells: 4, Noise: 0.5, Seed: 3}, []int{192, 192}},
	"normals": {synthetic.Recipe{Kind: "direction", Cells: 10, Noise: 0.15, Seed: 1}, []int{128, 128}},
	"grains": {synthetic.Recipe{Kind: "rotation", Symmetry: "cubic", Cells: 40, Noise: 0.05, Missing: 0.1, Seed: 1},
		[]int{128, 128}},
	"fibres": {synthetic.Recipe{Kind: "tensor", Cells: 20, Noise: 0.35, Seed: 1}, []int{16, 64, 64}},
	"values": {synthetic.Recipe{Kind: "real", Cells: 8, Noise: 0.3, Seed: 1}, []int{128, 128}},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 || len(os.Args) > 3 || samples[os.Args[1]].grid == nil {
		log.Fatal("usage: fields phase|normals|grains|fibres|values [MESH] >OUT.npy")
	}
	sample := samples[os.Args[1]]
	sites := synthetic.Grid(sample.grid...)
	if len(os.Args) == 3 {
		m, err := meshfile.Read(os.Args[2])
		if err != nil {
			log.Fatal(err)
		}
		sites = synthetic.Vertices(m)
	}
	if err := npyfile.Write(os.Stdout, sample.recipe.On(sites)); err != nil {
		log.Fatal(err)
	}
}
