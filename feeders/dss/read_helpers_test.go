package dss

import (
	"io/fs"
	"math"
	"math/cmplx"
	"path/filepath"
	"strings"
	"testing"
)

const circuitLine = "New Circuit.test basekv=12.47\n"

// readMemory reads master.dss from files that exist only in memory.
func readMemory(files map[string]string, options Options) (*Result, error) {
	r := newReader(options)
	r.load = func(path string) ([]byte, error) {
		text, ok := files[filepath.ToSlash(path)]
		if !ok {
			return nil, fs.ErrNotExist
		}
		return []byte(text), nil
	}
	return r.read("master.dss")
}

// runText reads a script that follows a circuit on line 1.
func runText(t *testing.T, script string) *Result {
	t.Helper()
	result, err := readMemory(map[string]string{"master.dss": circuitLine + script}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func wantClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantCloseComplex(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	if !(cmplx.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func wantMentions(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}
