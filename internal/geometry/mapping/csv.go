package mapping

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"chromadenoise/cpm"
	"chromadenoise/internal/geometry/mesh"
	"chromadenoise/internal/textfile"
)

func columnNames(components int) []string {
	names := []string{"x", "y", "z"}
	for c := range components {
		names = append(names, fmt.Sprint("u", c+1))
	}
	return names
}

// WriteCSV writes a row for each distinct point of the source that the grid
// has, with digits that read back exactly.
func WriteCSV(w io.Writer, m *cpm.Map) error {
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, strings.Join(columnNames(len(m.Value(0))), ","))
	seen := make(map[r3.Vec]struct{}, m.Len())
	for i := range m.Len() {
		before := len(seen)
		seen[mesh.Vec(m.Point(i))] = struct{}{}
		if len(seen) == before {
			continue
		}
		line := out.AvailableBuffer()
		for _, part := range [...][]float64{m.Point(i), m.Value(i)} {
			for _, value := range part {
				line = append(strconv.AppendFloat(line, value, 'g', -1, 64), ',')
			}
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}

// Table is a map that is known at scattered points.
type Table struct {
	// Gap is the furthest that Initial has had to look for a row.
	Gap float64

	points []r3.Vec
	values []float64
	rows   map[r3.Vec]int
	tree   func() *mesh.Tree
	mu     sync.Mutex // for Gap
}

// ReadCSV reads a map with so many components.
func ReadCSV(path string, components int) (*Table, error) {
	return textfile.Parse(path, func(data []byte) (*Table, error) { return parseCSV(data, components) })
}

// ReadPoints is ReadCSV for a file that need have no more columns than x, y and z.
func ReadPoints(path string, components int) (*Table, error) {
	return textfile.Parse(path, func(data []byte) (*Table, error) {
		if _, err := findHeader(textfile.NewScanner(data), columnNames(0)); err == nil {
			components = 0
		}
		return parseCSV(data, components)
	})
}

// Initial gives x the value of the nearest row. It is safe for concurrent use.
func (t *Table) Initial(u, x []float64) {
	p := mesh.Vec(x)
	row, found := t.rows[p] // as it is when the grid is the one that wrote the file
	if !found {
		search := t.tree().NewSearch()
		_, row = search.Closest(p)
		t.mu.Lock()
		t.Gap = max(t.Gap, r3.Norm(r3.Sub(p, t.points[row])))
		t.mu.Unlock()
	}
	copy(u, t.values[len(u)*row:])
}

func pointTree(points []r3.Vec) *mesh.Tree {
	dots := make([][3]int, len(points))
	for i := range dots {
		dots[i] = [3]int{i, i, i}
	}
	return mesh.NewTree(points, dots)
}

func parseCSV(data []byte, components int) (*Table, error) {
	lines := textfile.NewScanner(data)
	layout, err := findHeader(lines, columnNames(components))
	if err != nil {
		return nil, err
	}
	t := &Table{rows: make(map[r3.Vec]int)}
	t.tree = sync.OnceValue(func() *mesh.Tree { return pointTree(t.points) })
	numbers := make([]float64, 3+components)
	for lines.Scan() {
		cells := layout.split(lines)
		remark := strings.HasPrefix(lines.Text, "# ") // not a spreadsheet's #N/A
		if remark || len(cells) == 0 || slices.EqualFunc(cells, layout.header, strings.EqualFold) {
			continue
		}
		if err := layout.parseRow(numbers, cells); err != nil {
			return nil, lines.Errorf("%w", err)
		}
		t.rows[mesh.Vec(numbers)] = len(t.points)
		t.points, t.values = append(t.points, mesh.Vec(numbers)), append(t.values, numbers[3:]...)
	}
	if len(t.points) == 0 {
		return nil, errors.New("the file has no rows below its header")
	}
	return t, nil
}

type csvLayout struct {
	separator rune
	header    []string
	columns   []int // of x, y, z, u1...
}

// findHeader passes over any title, to the line that names the columns.
func findHeader(lines *textfile.Scanner, names []string) (*csvLayout, error) {
	for tries := 0; tries < 20 && lines.Scan(); tries++ {
		lines.Text = strings.TrimLeft(lines.Text, "# ") // as NumPy writes it
		for _, separator := range ",;\t| " {
			layout := &csvLayout{separator: separator}
			layout.header = layout.split(lines)
			column := func(name string) int {
				return slices.IndexFunc(layout.header, func(cell string) bool { return strings.EqualFold(cell, name) })
			}
			for _, name := range names {
				layout.columns = append(layout.columns, column(name))
			}
			if slices.Min(layout.columns[:min(4, len(names))]) < 0 {
				continue
			}
			if slices.Min(layout.columns) < 0 || column(fmt.Sprint("u", len(names)-2)) >= 0 {
				return nil, lines.Errorf("the target needs the columns u1 to %s, and no more", names[len(names)-1])
			}
			return layout, nil
		}
	}
	return nil, fmt.Errorf("line 1: expected the header %s", strings.Join(names, ","))
}

// split returns the current line's cells, without any empty ones at its end.
func (l *csvLayout) split(lines *textfile.Scanner) []string {
	text := lines.Text
	if l.separator == '\t' && strings.HasPrefix(lines.Raw, "\t") { // an empty first cell
		text = lines.Raw
	}
	cells := strings.Split(text, string(l.separator))
	if l.separator == ' ' {
		cells = lines.Fields()
	} else if strings.Contains(text, `"`) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = l.separator, true, l.separator != '\t'
		if quoted, err := reader.Read(); err == nil {
			cells = quoted
		}
	}
	for k, cell := range cells {
		cells[k] = strings.Trim(strings.TrimSpace(cell), `"`)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func (l *csvLayout) parseRow(numbers []float64, cells []string) (err error) {
	if len(cells) > len(l.header) || len(cells) <= slices.Max(l.columns) {
		return fmt.Errorf("the row has %d values, and the header %d", len(cells), len(l.header))
	}
	for k, column := range l.columns {
		cell := cells[column]
		// Where commas are decimal, spreadsheets save with semicolons.
		if l.separator == ';' && !strings.Contains(cell, ".") {
			cell = strings.Replace(cell, ",", ".", 1)
		}
		numbers[k], err = textfile.Number(cell)
		if err != nil {
			return fmt.Errorf("column %s: %w", l.header[column], err)
		}
		if math.Abs(numbers[k]) > mesh.MaxCoordinate {
			return fmt.Errorf("column %s: %g is not within ±%g", l.header[column], numbers[k], mesh.MaxCoordinate)
		}
	}
	return nil
}
