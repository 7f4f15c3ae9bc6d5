package match

import (
	"slices"
	"strings"
	"testing"
)

// Each of these holds the same three pairs.
var savedPairs = map[string]string{
	"spaces":      "0 10\n1  11\n 2 12",
	"commas":      "source,target\r\n0,10\r\n1, 11\r\n2,12,\r\n",
	"spreadsheet": "\ufeffsep=;\nCat to lion;\n;\n\"cat\";\"lion\"\n0,0;10,0\n1;11\n;\n2;12\n",
	"remarks":     "# cat lion\n0\t10 # nose\n% ears\n1\t11\n// tail\n2\t12\n",
	"remarks in capitals": "#####\n#SOURCE,TARGET\n#NOTE!\n#N/A means missing\n#3,4\n## 3 pairs\n0,10 #NOSE\n" +
		"#ROW 2\n1,11#EAR!\n2,12 #TAIL?\n",
	"names that failed": "#N/A,0,10\n#REF!,1,11\ntail,2,12\n",
	"numpy":             "0.000000000000000000e+00 1.000000000000000000e+01\n1.0 11.0\n2 1.2e1\n",
	"python":            "[(0, 10),\n (1, 11),\n (2, 12)]\n",
	"pandas":            ",source,target\n0,0,10\n1,1,11\n2,2,12\n",
	"R":                 "\"source\" \"target\"\n\"1\" 0 10\n\"2\" 1 11\n\"3\" 2 12\n",
	"fenced":            "```csv\n0,10\n1,11\n2,12\n```\n",
	"names":             "nose 0 10\nleft ear 1 11\n2 12 tail\n",
	"columns swapped":   "name,weight,Target vertex,Source vertex\nnose,1,10,0\n,2,11,1\ntail,,12,2\n",
	"count first":       "3\n0, 10\n1, 11\n2, 12\n",
	"UTF-16":            "\xff\xfe0\x00 \x001\x000\x00\n\x001\x00 \x001\x001\x00\n\x002\x00 \x001\x002\x00",
}

func parsePairs(text string) (*pairTable, error) {
	t := &pairTable{vertices: [2]int{5, 2000}}
	return t, t.parse([]byte(text))
}

func TestPairsAsPeopleSaveThem(t *testing.T) {
	for name, text := range savedPairs {
		table, err := parsePairs(text)
		same := slices.EqualFunc(table.pairs, [][2]int{{0, 10}, {1, 11}, {2, 12}}, func(p Pair, want [2]int) bool {
			return p.Vertices == want
		})
		if err != nil || !same || table.warnings != nil {
			t.Errorf("%s: got %v, %v, %v", name, table.pairs, table.warnings, err)
		}
	}
}

func TestBadPairsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"a b\n\n0 1\n5 1\n":                "line 4: the source has no vertex 5: it has 5, counted from 0",
		"0 1\n1 -1\n":                      "line 2: the target has no vertex -1",
		"0 1\n1 2.5\n":                     `line 2: "2.5" is not a vertex number`,
		"0 x\n1 2\n2 3\n3 4\n":             "line 1: expected two vertex numbers",
		"0 1\n1 2\n2 3\nnan nan\n":         "line 4: expected two vertex numbers",
		"target,source\nNaN,1\n":           `line 2: "NaN" is not a vertex number`,
		"0 1 7\n":                          "line 1: expected two vertex numbers",
		"source target\n2 1 7\n":           "line 2: expected two vertex numbers",
		"id,source,target\n0,1,2\n1,,3\n":  `line 3: "" is not a vertex number`,
		"0;1.000\n":                        `line 1: "1.000" could be thousands`,
		"0 1\n1 2\n0 3\n":                  "line 3: vertex 0 of the source already has another partner, on line 1",
		"4\n0 1\n1 2\n2 3\n":               "line 1: a number alone",
		"source target\n0 1\n1 2\n1 2\n\n": "the file has 2",
	} {
		if _, err := parsePairs(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestASpreadsheetsErrorIsNoRemark(t *testing.T) {
	values := []string{"#N/A", "#n/a", "#REF!", "#DIV/0!", "#NAME?", "#NV", "#¡VALOR!", "#Н/Д", "#ЗНАЧ!"}
	var rows []string
	for _, value := range values {
		forms := []string{"X,3", "X;3", "X\t3", "X 3", `"X","3"`, "3,X", "3 X", "X,X", "X X", "X,,", "X,nose"}
		for _, form := range forms {
			rows = append(rows, strings.ReplaceAll(form, "X", value))
		}
	}
	for _, row := range append(rows, "#N/A", "####,3", "#YOK;3") {
		for _, before := range []string{"\n", "source,target\n", "cat lion\n", "4,4\n"} {
			_, err := parsePairs(before + row + "\n0,10\n1,11\n2,12\n")
			if err == nil || !strings.HasPrefix(err.Error(), "line 2: ") ||
				!strings.Contains(err.Error(), "spreadsheet") {
				t.Errorf("%q after %q: got %v", row, before, err)
			}
		}
	}
	if _, err := parsePairs("id source target\n1 2 #N/A\n2 0 10\n3 1 11\n4 3 12\n"); err == nil {
		t.Error("a row's number was taken for its source")
	}
}

func TestPassingOverNumbersIsNeverSilent(t *testing.T) {
	table, err := parsePairs("nose 4 ?\n0 1\n1 2\n2 3\n1 2\n")
	want := []string{`line 1 is taken for a title: "nose 4 ?"`, "line 5 repeats line 3"}
	if err != nil || !slices.Equal(table.warnings, want) {
		t.Errorf("got %q, %v", table.warnings, err)
	}
}

func FuzzPairs(f *testing.F) {
	for _, text := range savedPairs {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := parsePairs(text)
		if err == nil && len(table.pairs) < leastPairs {
			t.Fatalf("only %d pairs", len(table.pairs))
		}
		for _, p := range table.pairs {
			if min(p.Vertices[0], p.Vertices[1]) < 0 || p.Vertices[0] >= 5 || p.Vertices[1] >= 2000 || p.Line < 1 {
				t.Fatalf("%v is out of range", p)
			}
		}
	})
}
