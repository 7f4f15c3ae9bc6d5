// Animals writes the meshes of the manual's recipes into the current folder:
// cat.obj, giraffe.obj, pig.obj, head.obj (the pig's, open at the neck), and
// pairs.txt, a dozen landmarks from the cat to the giraffe.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/internal/geometry/figurine"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/geometry/meshfile"
)

func main() {
	vertices := flag.Int("vertices", 50_000, "about how many each animal has")
	flag.Parse()
	if *vertices < 15_000 {
		log.Fatal("with under 15000 vertices the giraffe's legs fall off")
	}
	cat := figurine.Cat().Mesh(*vertices)
	giraffe := figurine.Giraffe().Mesh(*vertices)
	pig := figurine.Pig().Mesh(*vertices)
	head := figurine.Cut(pig, r3.Vec{X: -1}, -0.45).Welded(0)
	pairs, partners := []byte("source target\n"), figurine.Giraffe().Landmarks()
	for k, p := range figurine.Cat().Landmarks() {
		pairs = fmt.Appendln(pairs, mesh.Nearest(cat.Vertices, p), mesh.Nearest(giraffe.Vertices, partners[k]))
	}
	save("pairs.txt", pairs)
	for name, m := range map[string]*mesh.Mesh{"cat": cat, "giraffe": giraffe, "pig": pig, "head": head} {
		var text bytes.Buffer
		_ = meshfile.WriteOBJ(&text, m) // a buffer cannot fail
		save(name+".obj", text.Bytes())
	}
}

func save(name string, data []byte) {
	if err := os.WriteFile(name, data, 0o666); err != nil {
		log.Fatal(err)
	}
}
