package main

import (
	"os"
	"strings"
	"testing"
)

func TestTheManualHasEachRecipe(t *testing.T) {
	page, err := os.ReadFile("../../" + manual)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range recipes {
		if _, err := argumentsFor(r.input, string(page)); err != nil {
			t.Error(err)
		}
		if !strings.Contains(string(page), "(pictures/"+r.picture+")") {
			t.Errorf("%s does not show %s", manual, r.picture)
		}
	}
}
