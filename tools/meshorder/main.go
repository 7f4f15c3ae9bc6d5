// Meshorder measures the accuracy of the closest point method on a mesh: the error
// of the heat flow against refined finite elements, with its order of convergence,
// and the drift of the identity map. Lengths are shares of the mesh's size.
//
//	go run ./tools/meshorder [-cells 40] [-grids 3] MESH
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"

	"chromadenoise/internal/geometry/convergence"
	"chromadenoise/internal/geometry/meshfile"
)

func main() {
	log.SetFlags(0)
	cells := flag.Int("cells", 40, "the coarsest grid's `number` of cells along the mesh")
	grids := flag.Int("grids", 3, "the `number` of grids, each twice as fine as the last")
	elements := flag.Int("elements", 160, "the least `number` of finite elements along the mesh")
	drift := flag.Bool("drift", false, "measure the drift of the identity map, in place of the heat flow")
	flag.Parse()
	if flag.NArg() != 1 || min(*cells, *grids, *elements) < 1 {
		log.Fatal("usage: meshorder [flags] MESH; -help lists the flags")
	}
	m, err := meshfile.Read(flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	study, err := convergence.NewMeshStudy(ctx, m, 1/float64(*elements))
	if err != nil {
		log.Fatalf("%s: %v", flag.Arg(0), err)
	}
	measure := study.HeatError
	if *drift {
		measure = study.Drift
	}
	fmt.Println("dx      rms       order  largest")
	before := 0.0
	for grid := range *grids {
		n := *cells << grid
		d, err := measure(ctx, 1/float64(n))
		if err != nil {
			log.Fatalf("%s: %v", flag.Arg(0), err)
		}
		order := "-"
		if grid > 0 {
			order = fmt.Sprintf("%.2f", math.Log2(before/d.RMS))
		}
		fmt.Printf("1/%-5d %.2e  %-5s  %.2e\n", n, d.RMS, order, d.Largest)
		before = d.RMS
	}
}
