// Paw writes the open mesh that the manual's experiments use, as OBJ, to
// standard output: a flattened ball with five toes, cut off at the wrist.
package main

import (
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
)

// Each toe's angle from straight up, in radians, and its length.
var toes = [][2]float64{{-1.45, 0.55}, {-0.68, 0.75}, {-0.05, 0.9}, {0.56, 0.8}, {1.17, 0.55}}

func paw(s, t float64) r3.Vec {
	sinAround, cosAround := math.Sincos(2 * math.Pi * s)
	sinDown, cosDown := math.Sincos(0.8 * math.Pi * (1 - t))
	direction := r3.Vec{X: sinDown * sinAround, Y: cosDown, Z: sinDown * cosAround}
	radius := 1.0
	for _, toe := range toes {
		off := r3.Sub(direction, r3.Vec{X: math.Sin(toe[0]), Y: math.Cos(toe[0])})
		radius += toe[1] * math.Exp(-math.Pow((off.X*off.X+off.Y*off.Y)/0.05+off.Z*off.Z/0.16, 1.4))
	}
	return r3.Vec{X: 0.7 * radius * direction.X, Y: 0.7*radius*direction.Y - 0.35, Z: 0.4 * radius * direction.Z}
}

func main() {
	var m mesh.Mesh
	m.AddPatch(120, 120, paw)
	if err := meshfile.WriteOBJ(os.Stdout, m.Welded(1e-9)); err != nil {
		log.Fatal(err)
	}
}
