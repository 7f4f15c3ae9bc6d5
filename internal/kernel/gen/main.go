// Command gen writes the vector kernels of package kernel. Each one mirrors the
// plain Go function of the same name, which is the place to read what it does.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("!purego")
	flowKernels()
	pixelKernels()
	neighbourKernels()
	resampleKernels()
	blockKernels()
	averageAlike()
	guideKernels()
	nestedSum()
	build.Generate()
}
