package cli

import (
	"bytes"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"chromadenoise/internal/geometry/field/synthetic"
	"chromadenoise/internal/geometry/npyfile"
)

func init() {
	scriptCommands["field"] = fieldCommand
	scriptCommands["array"] = arrayCommand
}

// arrayCommand is "array FILE TYPE ROWS VALUE...": it writes a matrix of bytes, floats or
// complex numbers, each of those as two values.
func arrayCommand(ts *testscript.TestScript, _ bool, args []string) {
	numbers, err := parseList(strings.Join(args[2:], ","), atLeast(math.Inf(-1)))
	ts.Check(err)
	array := &npyfile.Array{Values: numbers[1:], Complex: args[1] == "complex"}
	rows := int(numbers[0])
	array.Shape = npyfile.Shape{rows, len(array.Values) / array.Parts() / rows}
	var data bytes.Buffer
	if args[1] == "bytes" {
		var values []uint8
		for _, v := range array.Values {
			values = append(values, uint8(v))
		}
		ts.Check(npyfile.WriteBytes(&data, array.Shape, values))
	} else {
		ts.Check(npyfile.Write(&data, array))
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data.Bytes(), 0o666))
}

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
