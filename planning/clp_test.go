package planning_test

import (
	"bytes"
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"gridplan/internal/generate"
	"gridplan/planning"
	"gridplan/study"
)

var askClp = flag.Bool("clp", false, "rewrite testdata/clp.txt by running clp")

const (
	clpAnswers = "testdata/clp.txt"
	clpHeading = `# Optimal costs in $ of WriteMPS's exports, by clp FILE.mps -dualTolerance 1e-10 -primalS,
# and the CRC-32 of the ROWS section of each.
# Rewrite with: go test ./planning -run AgainstClp -clp -v
`
)

func TestAgainstClp(t *testing.T) {
	cases := []struct {
		name  string
		study *study.Study
	}{
		{"homes", must(generate.Feeder(12, 1))},
		{"no-feeder", valley()},
		{"free-kvar", varied(t, generatorSeed, "generators")},
		{"free-kvar-linear-cost", varied(t, 24, "generators", "no quadratic cost", "chargers across phases")},
		{"regulator", varied(t, 26, "regulator", "substation limit", "other currency")},
		{"existing", varied(t, 82, "existing overload", "service transformers")},
		{"negative-prices", varied(t, 20, "negative prices", "generators")},
	}
	exports, answers := make([]bytes.Buffer, len(cases)), clpHeading
	for i, c := range cases {
		if err := planning.WriteMPS(&exports[i], c.study); err != nil {
			t.Fatal(err)
		}
		if *askClp {
			answers += fmt.Sprintf("%s %s %s\n", c.name, clpOptimum(t, exports[i].Bytes()), outline(exports[i].Bytes()))
		}
	}
	if *askClp {
		if err := os.WriteFile(clpAnswers, []byte(answers), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	stored := string(must(os.ReadFile(clpAnswers)))
	for i, c := range cases {
		answer := regexp.MustCompile(`(?m)^` + c.name + ` (\S+) (\S+)`).FindStringSubmatch(stored)
		if answer == nil || answer[2] != outline(exports[i].Bytes()) {
			t.Errorf("%s: %s has no answer for this export; rewrite it with -clp", c.name, clpAnswers)
			continue
		}
		optimum := must(strconv.ParseFloat(answer[1], 64))
		r := solve(t, c.study, planning.Options{Model: planning.Linear})
		t.Logf("%s: the cost is off by %.1e of the bill, and the bound by %.1e", c.name, (r.Cost-optimum)/r.Bill, (r.CostLowerBound-optimum)/r.Bill)
		const printed = 1e-9 // Clp gives ten digits
		if r.Status >= planning.NotConverged || r.UnservedKWh > 0 || !r.Bounded ||
			r.CostLowerBound > optimum+printed*math.Abs(optimum) || !(math.Abs(r.Cost-optimum) <= costTolerance*r.Bill) {
			t.Errorf("%s: %v at $%v, bounded by %v, and Clp has %v", c.name, r.Status, r.Cost, r.CostLowerBound, optimum)
		}
	}
}

// outline identifies an export by its rows. Its coefficients are left
// out, since their last digits depend on the processor.
func outline(export []byte) string {
	sum := crc32.NewIEEE()
	rows, _, _ := bytes.Cut(export, []byte("COLUMNS\n"))
	sum.Write(rows)
	return fmt.Sprintf("%08x", sum.Sum32())
}

func clpOptimum(t *testing.T, export []byte) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.mps")
	if err := os.WriteFile(path, export, 0o644); err != nil {
		t.Fatal(err)
	}
	log := must(exec.CommandContext(t.Context(), "clp", path, "-dualTolerance", "1e-10", "-primalS").Output())
	closing := regexp.MustCompile(`(?m)^Optimal objective (\S+).*`).FindSubmatch(log)
	if closing == nil {
		t.Fatalf("clp found no optimum:\n%s", log)
	}
	t.Logf("%s", closing[0])
	return closing[1]
}
