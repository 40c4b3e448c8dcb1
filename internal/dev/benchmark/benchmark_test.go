package benchmark

import (
	"errors"
	"flag"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

var scsDir = flag.String("scs", "", "a folder in which scs-solver is installed")

func TestParseLog(t *testing.T) {
	for _, c := range []struct {
		log  string
		exit error
		want PeerRun
	}{
		{"Optimal - objective value 1234.5\nOptimal objective 1234.56789 - 20 iterations time 0.122, Presolve 0.01\n",
			nil, PeerRun{Status: Optimal, Seconds: 0.122, Cost: 1234.56789}},
		{"PrimalInfeasible objective 7 - 3 iterations time 1.002\n", nil,
			PeerRun{Status: "primalinfeasible", Seconds: 1.002, Cost: 7}},
		{"Coin LP\nThere were 2 errors on input\n", nil,
			PeerRun{Status: "failed: There were 2 errors on input", Seconds: 5}},
		{"", errors.New("signal: aborted"), PeerRun{Status: "failed: signal: aborted", Seconds: 5}},
	} {
		if got := parseLog(c.log, 5*time.Second, c.exit); got != c.want {
			t.Errorf("%q gives %+v, want %+v", c.log, got, c.want)
		}
	}
}

// The problem is to minimise 2x + 3y with x + y = 10 and x ≤ 4, which costs 26.
func TestRealClp(t *testing.T) {
	clp, err := exec.LookPath("clp")
	if err != nil {
		t.Skip("clp is not installed")
	}
	problem := filepath.Join(t.TempDir(), "small.mps")
	const mps = "NAME small FREE\nROWS\n N cost\n E need\nCOLUMNS\n x cost 2 need 1\n y cost 3 need 1\n" +
		"RHS\n rhs need 10\nBOUNDS\n UP bound x 4\nENDATA\n"
	if err := os.WriteFile(problem, []byte(mps), 0o644); err != nil {
		t.Fatal(err)
	}
	if run, err := runClp(t.Context(), clp, problem, time.Minute); err != nil ||
		run.Status != Optimal || run.Cost != 26 {
		t.Errorf("got %+v, %v", run, err)
	}
	if run, err := runClp(t.Context(), clp, problem, time.Nanosecond); err != nil || run.Status != TimedOut ||
		run.Seconds != 1e-9 {
		t.Errorf("with no time, got %+v, %v", run, err)
	}
}

func TestRealSCS(t *testing.T) {
	if *scsDir == "" {
		t.Skip("-scs does not name a folder with the package scs-solver")
	}
	// Minimise 5 + x² + 3y with 10 ≤ x + y ≤ 12 and y ≤ 8. At x = 2 that is 33.
	problem := filepath.Join(t.TempDir(), "small.mps")
	const mps = "NAME small FREE\nROWS\n N cost\n L need\nCOLUMNS\n x need 1\n y cost 3\n y need 1\n" +
		"RHS\n rhs cost -5\n rhs need 12\n" +
		"RANGES\n range need 2\nBOUNDS\n FR bound x\n UP bound y 8\nQUADOBJ\n x x 2\nENDATA\n"
	if err := os.WriteFile(problem, []byte(mps), 0o644); err != nil {
		t.Fatal(err)
	}
	if run, err := runSCS(t.Context(), *scsDir, problem, time.Minute); err != nil || run.Status != Optimal ||
		math.Abs(run.Cost-33) > 0.01 {
		t.Errorf("got %+v, %v", run, err)
	}
}

func TestSound(t *testing.T) {
	linear := Run{Cost: 1000, Bill: 100}
	for _, c := range []struct {
		clp  *PeerRun
		want bool
	}{
		{nil, true},
		{&PeerRun{Status: TimedOut}, true},
		{&PeerRun{Status: Optimal, Cost: 999.96}, true},
		{&PeerRun{Status: Optimal, Cost: 999.94}, false},
		{&PeerRun{Status: Optimal, Cost: 1000.06}, false},
	} {
		if got := (Timing{Linear: linear, Clp: c.clp}).Sound(); got != c.want {
			t.Errorf("against %+v, Sound is %v", c.clp, got)
		}
	}
}

func TestMedian(t *testing.T) {
	if odd, even := median([]float64{9, 1, 2}), median([]float64{9, 1, 2, 4}); odd != 2 || even != 3 {
		t.Errorf("got %v and %v, want 2 and 3", odd, even)
	}
}
