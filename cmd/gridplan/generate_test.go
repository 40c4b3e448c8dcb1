package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestSizesAreThoseThatCanBeGenerated(t *testing.T) {
	for _, kind := range append([]studyKind{fieldKind}, studyKinds...) {
		_, err := kind.make(t.Context(), kind.least-1, 1)
		if want := fmt.Sprintf("from %d to %d ", kind.least, kind.most); !strings.Contains(fmt.Sprint(err, " "), want) {
			t.Errorf("%s: the command takes sizes %q, but its generator says: %v", kind.name, want, err)
		}
	}
}
