package surface_test

import (
	"fmt"

	"chromadenoise/surface"
)

// A mesh that is read from a file can be the source or the target of a cpm.Problem.
func ExampleReadMesh() {
	pyramid, err := surface.ReadMesh("testdata/pyramid.obj")
	if err != nil {
		panic(err)
	}
	fmt.Println(pyramid.Bounds())

	x := []float64{0, 1, 1}
	pyramid.Project(x)
	fmt.Printf("%.1f\n", x)
	// Output:
	// [0 0 0] [2 2 1]
	// [0.5 1.0 0.5]
}
