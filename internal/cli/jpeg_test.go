package cli

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

func init() { scriptCommands["jpegdiff"] = jpegDiffCommand }

// jpegDiffCommand is "jpegdiff A B". It reads two colour JPEGs with Go's own decoder,
// and prints how many blocks differ in luma, whether Cb differs, and B's size over A's.
func jpegDiffCommand(ts *testscript.TestScript, _ bool, args []string) {
	first, second := ts.ReadFile(args[0]), ts.ReadFile(args[1])
	read := func(file string) *image.YCbCr {
		m, err := jpeg.Decode(strings.NewReader(file))
		ts.Check(err)
		return m.(*image.YCbCr)
	}
	a, b, blocks := read(first), read(second), map[image.Point]bool{}
	for y := range a.Rect.Dy() {
		for x := range a.Rect.Dx() {
			if a.YCbCrAt(x, y).Y != b.YCbCrAt(x, y).Y {
				blocks[image.Pt(x/8, y/8)] = true
			}
		}
	}
	fmt.Fprintf(ts.Stdout(), `{"luma_blocks":%d,"same_chroma":%t,"size":%g}`+"\n",
		len(blocks), bytes.Equal(a.Cb, b.Cb), float64(len(second))/float64(len(first)))
}
