package cli

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A figure is a measured number, which may be infinite or undefined.
type figure float64

// MarshalJSON gives six decimals, or null for what JSON has no number for.
func (f figure) MarshalJSON() ([]byte, error) {
	millionths := math.Round(float64(f) * 1e6)
	if math.IsInf(millionths, 0) || math.IsNaN(millionths) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, millionths/1e6, 'f', -1, 64), nil
}

func (f figure) text(decimals int) string {
	if math.IsInf(float64(f), 1) {
		return "inf"
	}
	return strconv.FormatFloat(float64(f), 'f', decimals, 64)
}

// alignColumns lays out a table with names on the left and figures flush right.
func alignColumns(rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(printable(cell)))
		}
	}
	var table strings.Builder
	for _, row := range rows {
		fmt.Fprintf(&table, "%-*s", widths[0], printable(row[0]))
		for i := 1; i < len(row); i++ {
			fmt.Fprintf(&table, "  %*s", widths[i], row[i])
		}
		table.WriteByte('\n')
	}
	return table.String()
}
