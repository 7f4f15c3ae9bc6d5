package pharmonic_test

import (
	"context"
	"fmt"
	"log"

	"chromadenoise/pharmonic"
	"chromadenoise/sphere"
)

// Red and green meet at yellow, on the sphere.
func ExampleFlow() {
	u := sphere.NewField(2, 1)
	u.Set(0, 0, sphere.Vector{1, 0, 0})
	u.Set(1, 0, sphere.Vector{0, 1, 0})
	result, err := pharmonic.Flow(context.Background(), u, pharmonic.Settings{P: 2, Steps: 1000, Tol: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.3f\n", result.Converged, u.At(0, 0))
	// Output: true [0.707 0.707 0.000]
}
