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

	"gridplan/internal/task/generate"
	"gridplan/planning"
	"gridplan/study"
)

var askClp = flag.Bool("clp", false, "rewrite testdata/clp.txt by running clp")

const (
	clpAnswers = "testdata/clp.txt"
	// On barrierCase, Clp's simplex method stops far from the optimum.
	barrierCase = "trips-wear-storage"
	clpHeading  = `# Optimal costs in $ of WriteMPS's exports, by clp FILE.mps -dualTolerance 1e-10 -primalS
# (by clp FILE.mps -barrier for ` + barrierCase + `), and the CRC-32 of the ROWS section of each.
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
		{"wear-storage-sites", must(generate.Equipped(24))},
		{"trips-kvar", must(generate.Equipped(17))},
		{barrierCase, must(generate.Equipped(36))},
		{"sites", must(generate.Equipped(18))},
		{"loops", looped()},
	}
	exports, answers := make([]bytes.Buffer, len(cases)), clpHeading
	for i, c := range cases {
		if err := planning.WriteMPS(&exports[i], c.study); err != nil {
			t.Fatal(err)
		}
		if *askClp {
			answers += fmt.Sprintf("%s %s %s\n", c.name, clpOptimum(t, exports[i].Bytes(), c.name == barrierCase),
				outline(exports[i].Bytes()))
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
		equipped, check := len(c.study.Sites)+len(c.study.Units(false)) > 0, solve
		if equipped {
			check = solveEquipped
		}
		r := check(t, c.study, planning.Options{Model: planning.Linear})
		t.Logf("%s: the cost is off by %.1e of the bill, and the bound by %.1e",
			c.name, (r.Cost-optimum)/r.Bill, (r.CostLowerBound-optimum)/r.Bill)
		if equipped && !(math.Abs(r.Cost-optimum) <= 1e-4*math.Abs(optimum)) {
			t.Errorf("%s: the cost is %v, and Clp has %v", c.name, r.Cost, optimum)
		}
		const printed = 1e-9 // Clp gives ten digits
		if r.Status >= planning.NotConverged || r.UnservedKWh > 0 || !r.Bounded ||
			r.CostLowerBound > optimum+printed*math.Abs(optimum) ||
			!(math.Abs(r.Cost-optimum) <= costTolerance*r.Bill) {
			t.Errorf("%s: %v at $%v, bounded by %v, and Clp has %v",
				c.name, r.Status, r.Cost, r.CostLowerBound, optimum)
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

func clpOptimum(t *testing.T, export []byte, barrier bool) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.mps")
	if err := os.WriteFile(path, export, 0o644); err != nil {
		t.Fatal(err)
	}
	arguments := []string{path, "-dualTolerance", "1e-10", "-primalS"}
	if barrier {
		arguments = []string{path, "-barrier"}
	}
	log := must(exec.CommandContext(t.Context(), "clp", arguments...).Output())
	closing := regexp.MustCompile(`(?m)^Optimal objective (\S+).*`).FindSubmatch(log)
	if closing == nil {
		t.Fatalf("clp found no optimum:\n%s", log)
	}
	t.Logf("%s", closing[0])
	return closing[1]
}
