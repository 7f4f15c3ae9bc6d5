package cli

import (
	"bytes"
	"os"
	"strconv"

	"github.com/rogpeppe/go-internal/testscript"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
)

func init() { scriptCommands["field"] = fieldCommand }

// fieldCommand is "field FILE KIND NOISE MISSING LENGTH...": it writes a field of
// that shape. Without a kind, it writes the shape's header and no values.
func fieldCommand(ts *testscript.TestScript, _ bool, args []string) {
	var numbers []float64
	var shape npyfile.Shape
	for k, word := range args[2:] {
		number, err := strconv.ParseFloat(word, 64)
		ts.Check(err)
		numbers = append(numbers, number)
		if k >= 2 {
			shape = append(shape, int(number))
		}
	}
	array := &npyfile.Array{Shape: shape}
	if args[1] != "" {
		recipe := synthetic.Recipe{Kind: args[1], Cells: 3, Noise: numbers[0], Missing: numbers[1]}
		array = recipe.On(synthetic.Grid(shape...))
	}
	var data bytes.Buffer
	ts.Check(npyfile.Write(&data, array))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data.Bytes(), 0o666))
}
