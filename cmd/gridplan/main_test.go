package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"gridplan": main})
}

// TestScripts runs testdata/scripts. Each script starts with a copy of
// testdata/line in its folder, and finds the example studies in $EXAMPLES.
func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../../examples")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/scripts",
		Setup: func(env *testscript.Env) error {
			env.Setenv("EXAMPLES", examples)
			return os.CopyFS(filepath.Join(env.WorkDir, "line"), os.DirFS("testdata/line"))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "near": near},
	})
}

// exits CODE ARGS... runs gridplan and checks its exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	var exit *exec.ExitError
	if err := ts.Exec("gridplan", args[1:]...); errors.As(err, &exit) {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// near FILE ROW COLUMN VALUE TOLERANCE checks a number in the first row of a
// CSV file that starts with the cells ROW.
func near(ts *testscript.TestScript, _ bool, args []string) {
	number := func(text string) float64 {
		x, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return x
	}
	rows, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	ts.Check(err)
	row := slices.IndexFunc(rows, func(cells []string) bool {
		return strings.HasPrefix(strings.Join(cells, ","), args[1]+",")
	})
	column := slices.Index(rows[0], args[2])
	if row < 0 || column < 0 {
		ts.Fatalf("%s has no row %q with a column %q", args[0], args[1], args[2])
	}
	if got := number(rows[row][column]); !(math.Abs(got-number(args[3])) <= number(args[4])) {
		ts.Fatalf("got %v, want %s within %s", got, args[3], args[4])
	}
}

func TestInterruptionLeavesEarlierResults(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, args := range [][]string{
		{"schedule"}, {"powerflow", "ieee13", "--steps", "9999"}, {"validate", "ieee13"}, {"hosting"},
		{"hosting", "--kind", "ev"}, {"convert", "ieee13"}, {"generate", "valley"},
	} {
		out := t.TempDir()
		earlier := filepath.Join(out, "summary.csv")
		if err := os.WriteFile(earlier, []byte("earlier"), 0o644); err != nil {
			t.Fatal(err)
		}
		var stderr bytes.Buffer
		code := run(ctx, slices.Concat([]string{"gridplan"}, args, []string{"--out", out}), io.Discard, &stderr)
		if code != exitFailed || !strings.Contains(stderr.String(), "interrupted") {
			t.Errorf("%s: exit code %d with %q", args[0], code, &stderr)
		}
		entries, _ := os.ReadDir(out)
		if content, _ := os.ReadFile(earlier); len(entries) != 1 || string(content) != "earlier" {
			t.Errorf("%s left %v, and %q in the earlier result", args[0], entries, content)
		}
	}
}

// BenchmarkSchedule is the whole command but for start-up: reading, solving and
// writing. Profile it with -cpuprofile.
func BenchmarkSchedule(b *testing.B) {
	gridplan := func(b *testing.B, args ...string) {
		var stderr bytes.Buffer
		if code := run(b.Context(), append([]string{"gridplan"}, args...), io.Discard, &stderr); code != exitSolved {
			b.Fatalf("exit code %d: %s", code, &stderr)
		}
	}
	b.Run("built-in", func(b *testing.B) {
		for out := b.TempDir(); b.Loop(); {
			gridplan(b, "schedule", "--out", out)
		}
	})
	for _, buses := range []string{"123", "2500"} {
		b.Run("feeder-"+buses, func(b *testing.B) {
			folder := b.TempDir()
			gridplan(b, "generate", "feeder", "--size", buses, "--out", folder)
			for out := b.TempDir(); b.Loop(); {
				gridplan(b, "schedule", folder, "--out", out)
			}
		})
	}
}
