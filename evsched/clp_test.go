package evsched

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var askClp = flag.Bool("clp", false, "rewrite testdata/clp.txt by running clp")

const clpAnswers = "testdata/clp.txt"

func TestAgainstClp(t *testing.T) {
	short := crowded(surveyProblem(40, 24, 5))
	for i := 0; i < len(short.Vehicles); i += 4 {
		short.Vehicles[i].NeedKWh += 50
	}
	surplus := crowded(surveyProblem(30, 48, 6))
	floats.AddConst(-50, surplus.BaseKW)
	cases := []struct {
		name    string
		problem Problem
	}{
		{"paper", surveyProblem(59, 96, 1)},
		{"crowded", crowded(surveyProblem(59, 96, 2))},
		{"priced", priced(surveyProblem(59, 48, 3), 200)},
		{"linear", priced(surveyProblem(59, 96, 4), 0)},
		{"short", short},
		{"surplus", surplus},
		{"blocks", crowded(surveyProblem(2100, 12, 7))},
	}
	if *askClp {
		text := "# Optimal costs in $, by `clp FILE.mps -dualTolerance 1e-10 -primalS`.\n# Rewrite with: " +
			"go test ./evsched -run AgainstClp -clp -v\n"
		for _, c := range cases {
			text += fmt.Sprintf("%s %.10g\n", c.name, solveWithClp(t, c.problem))
		}
		if err := os.WriteFile(clpAnswers, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	stored, err := os.ReadFile(clpAnswers)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		optimum := numberAfter(t, `(?m)^`+c.name, stored)
		const printed = 1e-9 // Clp gives ten digits
		slack := printed * max(optimum, -optimum)
		for _, m := range allMethods {
			r := checked(t, Solve, c.problem, Options{Method: m, Tolerance: 5e-4})
			if r.Status == NotConverged || r.CostLowerBound > optimum+slack || r.Cost < optimum-slack ||
				r.Cost > optimum+5e-4*r.Bill {
				t.Errorf("%s, %v: %v with [%v, %v], and Clp has %v",
					c.name, m, r.Status, r.CostLowerBound, r.Cost, optimum)
			}
		}
		if r := checked(t, Solve, c.problem, Options{Tolerance: 1e-11}); !near(r.Cost, optimum, slack) {
			t.Errorf("%s: $%v, and Clp has %v", c.name, r.Cost, optimum)
		}
	}
}

func numberAfter(t *testing.T, pattern string, text []byte) float64 {
	t.Helper()
	match := regexp.MustCompile(pattern + ` +(\S+)`).FindSubmatch(text)
	if match == nil {
		t.Fatalf("no %s in\n%s", pattern, text)
	}
	x, err := strconv.ParseFloat(string(match[1]), 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// solveWithClp states p in kW and thousandths of a dollar, with a variable for
// each rate and for each slot's total load.
func solveWithClp(t *testing.T, p Problem) (cost float64) {
	var rows, columns, sides, bounds, squares strings.Builder
	for k, kw := range p.BaseKW {
		fmt.Fprintf(&rows, " E slot%d\n", k)
		fmt.Fprintf(&columns, " total%d cost %v slot%d 1\n", k, p.Hours*at(p.PricePerMWh, k), k)
		fmt.Fprintf(&sides, " rhs slot%d %v\n", k, kw)
		fmt.Fprintf(&bounds, " FR bound total%d\n", k)
		fmt.Fprintf(&squares, " total%d total%d %v\n", k, k, 2*p.Hours*p.CostQuadratic/1000)
	}
	for i, v := range p.Vehicles {
		fmt.Fprintf(&rows, " E need%d\n", i)
		fmt.Fprintf(&sides, " rhs need%d %v\n", i, min(v.NeedKWh/p.Hours, floats.Sum(v.MaxKW)))
		for k, kw := range v.MaxKW {
			fmt.Fprintf(&columns, " p%d_%d need%d 1 slot%d -1\n", i, k, i, v.First+k)
			fmt.Fprintf(&bounds, " UP bound p%d_%d %v\n", i, k, kw)
		}
	}
	text := fmt.Sprintf("NAME fleet FREE\nROWS\n N cost\n%sCOLUMNS\n%sRHS\n%sBOUNDS\n%s",
		&rows, &columns, &sides, &bounds)
	if p.CostQuadratic > 0 {
		text += "QUADOBJ\n" + squares.String()
	}
	path := filepath.Join(t.TempDir(), "fleet.mps")
	if err := os.WriteFile(path, []byte(text+"ENDATA\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "clp", path, "-dualTolerance", "1e-10", "-primalS").Output()
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("%d vehicles: %s", len(p.Vehicles), regexp.MustCompile(`Optimal objective.*`).Find(out))
	return numberAfter(t, "Optimal objective", out) / 1000
}
