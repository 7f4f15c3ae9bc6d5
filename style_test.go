package main

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

const maxColumns, tabColumns = 120, 4

func columns(line string) int {
	line = strings.TrimRight(line, "\r\n")
	return utf8.RuneCountInString(line) + (tabColumns-1)*strings.Count(line, "\t")
}

func TestLinesFitIn120Columns(t *testing.T) {
	if got := columns("\t\tσ = 1\n"); got != 13 {
		t.Fatalf("two tabs and five letters take %d columns", got)
	}
	for _, file := range sourceFiles(t) {
		if ast.IsGenerated(file.syntax) {
			continue
		}
		for i, line := range strings.Split(file.text, "\n") {
			if columns(line) > maxColumns {
				t.Errorf("%s:%d takes %d columns", file.path, i+1, columns(line))
			}
		}
	}
}

// stringValue returns the text of a string literal, and "" for any other node.
func stringValue(node ast.Node) string {
	literal, ok := node.(*ast.BasicLit)
	if !ok || literal.Kind != token.STRING {
		return ""
	}
	text, _ := strconv.Unquote(literal.Value)
	return text
}

// commandFlags returns the names that package cli gives to functions such as switchFlag.
func commandFlags(files []sourceFile) (names []string) {
	for _, file := range files {
		if file.folder() != "internal/cli" || file.isTest() {
			continue
		}
		for node := range ast.Preorder(file.syntax) {
			call, ok := node.(*ast.CallExpr)
			if !ok || len(call.Args) == 0 || stringValue(call.Args[0]) == "" {
				continue
			}
			if function, ok := call.Fun.(*ast.Ident); ok && strings.HasSuffix(function.Name, "Flag") {
				names = append(names, stringValue(call.Args[0]))
			}
		}
	}
	return names
}

var dashedWord = regexp.MustCompile("(?:^|[\\s(\"'`])-([a-z][a-z-]*)")

// namedFlags returns those of flags that the file's strings hold. A string of one word
// does not count, as it is an argument for another program or a part of a name.
func namedFlags(file sourceFile, flags []string) (named []string) {
	for node := range ast.Preorder(file.syntax) {
		text := stringValue(node)
		for _, match := range dashedWord.FindAllStringSubmatch(text, -1) {
			if strings.Contains(text, " ") && slices.Contains(flags, match[1]) {
				named = append(named, match[1])
			}
		}
	}
	return named
}

// A Go program that gets such an error has no flags to give. cli adds them, in hints.go.
func TestLibraryPackagesNameNoFlag(t *testing.T) {
	files := sourceFiles(t)
	flags := commandFlags(files)
	example, err := parseSource("a.go", `package a
		var _ = []string{"give -force (or -max-pixels)", "-p", "a semi-plain way", "cjxl --quiet", "x -nonesuch"}`)
	if got := namedFlags(example, flags); err != nil || !slices.Equal(got, []string{"force", "max-pixels"}) {
		t.Fatalf("the example names %v (%v), of the flags %v", got, err, flags)
	}
	for _, file := range files {
		if partOf(file.folder()) == program || file.syntax.Name.Name == "main" || file.isTest() {
			continue
		}
		for _, name := range namedFlags(file, flags) {
			t.Errorf("%s names the flag -%s", file.path, name)
		}
	}
}
