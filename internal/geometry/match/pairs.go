package match

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"chromadenoise/internal/textfile"
)

// leastPairs is the fewest that can tell one way of turning a surface from another.
const leastPairs = 3

// A Pair is a landmark: a vertex of the source and one of the target, counted from 0.
type Pair struct {
	Vertices [2]int
	Line     int // of its file
}

// ReadPairs reads a landmark from each line of a file, for meshes with so many
// vertices. Its warnings are about lines that it passed over.
func ReadPairs(path string, sourceVertices, targetVertices int) (pairs []Pair, warnings []string, err error) {
	pairs, err = textfile.Parse(path, func(data []byte) ([]Pair, error) {
		t := pairTable{vertices: [2]int{sourceVertices, targetVertices}}
		err := t.parse(data)
		for _, warning := range t.warnings {
			warnings = append(warnings, path+": "+warning)
		}
		return t.pairs, err
	})
	return pairs, warnings, err
}

type pairTable struct {
	vertices [2]int
	header   []string // the last line of words before the first pair
	rows     int
	pairs    []Pair
	warnings []string
}

var columnNames = [2]string{"source", "target"}

func (t *pairTable) parse(data []byte) error {
	lines := textfile.NewScanner(data)
	seen, count, countLine := map[int]Pair{}, 0, 0
	for lines.Scan() {
		cells := splitCells(lines.Raw)
		words := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
		numbers := slices.DeleteFunc(slices.Clone(words), func(cell string) bool { return !isNumeric(cell) })
		_, named := t.namedColumns()
		switch first := t.rows == 0; {
		case len(words) == 0 || slices.Equal(cells, t.header):
			continue
		case first && len(numbers) == 1 && len(cells) == 1 && countLine == 0:
			// Some programs start with the number of pairs.
			count, _ = textfile.Whole(numbers[0])
			countLine = lines.Line
			continue
		case named && len(numbers) > 0 || slices.ContainsFunc(words, isErrorValue): // a row, however broken
		case first && !isNumeric(words[0]) && (len(numbers) < 2 || len(words) > 2*len(numbers)):
			t.header = cells
			if len(numbers) > 0 {
				warning := fmt.Sprintf("line %d is taken for a title: %s", lines.Line, textfile.Quote(lines.Text))
				t.warnings = append(t.warnings, warning)
			}
			continue
		}
		pair, err := t.parseRow(cells, numbers, lines.Text)
		if err != nil {
			return lines.Errorf("%w", err)
		}
		pair.Line, t.rows = lines.Line, t.rows+1
		switch earlier, repeated := seen[pair.Vertices[0]]; {
		case !repeated:
			seen[pair.Vertices[0]], t.pairs = pair, append(t.pairs, pair)
		case earlier.Vertices == pair.Vertices:
			t.warnings = append(t.warnings, fmt.Sprintf("line %d repeats line %d", pair.Line, earlier.Line))
		default:
			return lines.Errorf("vertex %d of the source already has another partner, on line %d",
				pair.Vertices[0], earlier.Line)
		}
	}
	if countLine > 0 && count != t.rows {
		return fmt.Errorf("line %d: a number alone is neither a pair nor the count of pairs, which is %d",
			countLine, t.rows)
	}
	if len(t.pairs) < leastPairs {
		return fmt.Errorf("it takes at least %d pairs of vertices, and a dozen is best; the file has %d",
			leastPairs, len(t.pairs))
	}
	return nil
}

// splitCells drops remarks, quotes and brackets. Spaces separate only if nothing else does.
func splitCells(line string) []string {
	line = cutHashRemark(line)
	for _, mark := range []string{"%", "//", "```"} {
		line, _, _ = strings.Cut(line, mark)
	}
	isPadding := func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune(`"'()[],;|`, r)
	}
	cells := strings.Fields(line)
	for _, mark := range []string{";", "\t", "|", ","} {
		if strings.Contains(strings.TrimFunc(line, isPadding), mark) {
			cells = strings.Split(line, mark)
			break
		}
	}
	for i, cell := range cells {
		cells[i] = strings.TrimFunc(cell, isPadding)
	}
	return cells
}

// errorValue matches, at the start of a cell, what a spreadsheet writes for a formula that
// failed. That is #N/A, #REF! or #DIV/0! in any language, or #### if the column is too narrow.
var errorValue = regexp.MustCompile(`^(?:#(?i:n/a)|#[¡¿]?\p{Lu}[\p{Lu}\d/_.]*[!?]?|##+)`)

func isErrorValue(cell string) bool { return errorValue.MatchString(cell) }

// cutHashRemark cuts a line at the first # that does not start an error value.
func cutHashRemark(line string) string {
	for at := 0; at < len(line); at++ {
		if line[at] != '#' {
			continue
		}
		value := errorValue.FindString(line[at:])
		if value == "" || !standsAsCell(line[:at], value, line[at+len(value):]) {
			return line[:at]
		}
		at += len(value) - 1
	}
	return line
}

// standsAsCell tells an error value from a remark in capitals, by the text round it.
// A separator, a number or another error follows a cell, and words follow a remark.
func standsAsCell(before, value, rest string) bool {
	const separators, padding = ",;\t|", " \"'\ufeff"
	previous := strings.TrimRight(before, padding)
	first := previous == ""
	afterSeparator := strings.TrimRight(previous, separators) != previous
	afterSpace := previous != before && !strings.ContainsAny(before, separators)
	if !first && !afterSeparator && !afterSpace {
		return false
	}
	unmistakable := strings.Contains(value, "/") || value == "#NV" // the German #N/A
	next := strings.TrimLeft(rest, separators+padding)
	gap := rest[:len(rest)-len(next)]
	separated := strings.ContainsAny(gap, separators)
	punctuated := unmistakable || strings.ContainsAny(value, "!?")
	switch {
	case next == "":
		return unmistakable || punctuated && (separated || !first)
	case isNumeric(next) || isErrorValue(next):
		return separated || punctuated && gap != ""
	}
	return punctuated && separated
}

// isNumeric tells what was meant as a number from a name.
func isNumeric(cell string) bool {
	digits := strings.TrimLeft(cell, "+-−.")
	return digits != "" && digits[0] >= '0' && digits[0] <= '9'
}

func (t *pairTable) parseRow(cells, numbers []string, text string) (pair Pair, err error) {
	if columns, named := t.namedColumns(); named {
		// A row may start with its own number, which R's header has no title for.
		if len(cells) == len(t.header)+1 && len(numbers) > 2 && cells[0] == strconv.Itoa(t.rows+1) {
			cells = cells[1:]
		}
		if len(cells) == len(t.header) {
			numbers = []string{cells[columns[0]], cells[columns[1]]}
		} else if len(numbers) == 2 && columns[0] > columns[1] {
			slices.Reverse(numbers)
		}
	}
	if i := slices.IndexFunc(cells, isErrorValue); i >= 0 && (len(numbers) != 2 || slices.Contains(numbers, cells[i])) {
		return pair, fmt.Errorf("%s is a spreadsheet's error, not a vertex number", textfile.Quote(cells[i]))
	}
	if len(numbers) != 2 {
		return pair, fmt.Errorf("expected two vertex numbers, "+
			"or a header that names the source and target columns, not %s", textfile.Quote(text))
	}
	for k, cell := range numbers {
		if mayGroupThousands(cell) {
			return pair, fmt.Errorf("%s could be thousands or a fraction: write vertex numbers with digits alone",
				textfile.Quote(cell))
		}
		v, err := textfile.Whole(strings.Replace(cell, ",", ".", 1))
		if err != nil {
			return pair, fmt.Errorf("%s is not a vertex number", textfile.Quote(cell))
		}
		if v < 0 || v >= t.vertices[k] {
			return pair, fmt.Errorf("the %s has no vertex %d: it has %d, counted from 0",
				columnNames[k], v, t.vertices[k])
		}
		pair.Vertices[k] = v
	}
	return pair, nil
}

// mayGroupThousands reports whether a cell is like 1,000 or 12.000.
func mayGroupThousands(cell string) bool {
	mark := strings.LastIndexAny(cell, ".,")
	return mark > 0 && mark <= 3 && len(cell) == mark+4 && cell[0] != '0' &&
		strings.Trim(cell[mark+1:], "0123456789") == ""
}

// namedColumns finds the source's and the target's columns, if the header names each just once.
func (t *pairTable) namedColumns() (columns [2]int, named bool) {
	var found [2]int
	for column, title := range t.header {
		for k, name := range columnNames {
			if strings.Contains(strings.ToLower(title), name) {
				columns[k], found[k] = column, found[k]+1
			}
		}
	}
	return columns, found == [2]int{1, 1} && columns[0] != columns[1]
}
