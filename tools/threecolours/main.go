// Threecolours writes a PNG to standard output: red, green and blue sectors
// that meet at the centre, after the test image of King and Ruuth's paper. All
// three have one intensity, so only the flow itself can keep their edges.
package main

import (
	"image"
	"image/color"
	"image/png"
	"log"
	"math"
	"os"
)

const size = 256

func main() {
	sectors := [3]color.RGBA{{R: 255, A: 255}, {G: 255, A: 255}, {B: 255, A: 255}}
	img := image.NewRGBA(image.Rect(0, 0, size, size))
	for y := range size {
		for x := range size {
			// Anticlockwise from straight up, so that one edge is upright and two slant.
			turns := math.Atan2(float64(x)+0.5-size/2, float64(y)+0.5-size/2)/(2*math.Pi) + 0.5
			img.SetRGBA(x, y, sectors[int(3*turns)])
		}
	}
	if err := png.Encode(os.Stdout, img); err != nil {
		log.Fatal(err)
	}
}
