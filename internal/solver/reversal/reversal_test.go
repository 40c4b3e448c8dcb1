package reversal_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/internal/solver/reversal"
	"gridplan/study"
)

// flowWith solves a feeder with 300 kW of load right behind its regulator, in a slot for each
// kW given there. The source is at 0.93 pu, so that a gauge's kW at nominal voltage would not do.
func flowWith(t *testing.T, transformer, control, load string, phases feeders.Phases,
	givenKW ...float64) (*network.Network, *acflow.Result) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "master.dss")
	script := fmt.Sprintf(`new circuit.c basekv=12.47 pu=0.93 bus1=s mvasc3=200 mvasc1=200
new transformer.t %s kvas=[5000 5000] xhl=0.1 %%loadloss=0.0001
new regcontrol.r transformer=t winding=2 vreg=126 band=2 %s
new load.l %s kw=300 pf=0.9 vminpu=0.5 vmaxpu=1.5
set voltagebases=[12.47]
calcvoltagebases`, transformer, control, load)
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	opened, err := study.OpenFeeder(path, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	n := opened.Network
	legs, err := n.Legs(feeders.Port{Bus: "r", Phases: phases})
	if err != nil {
		t.Fatal(err)
	}
	problem := acflow.Problem{Network: n, Draws: []acflow.Draw{{Legs: legs}}}
	for _, kw := range givenKW {
		problem.Loading.Scale = append(problem.Loading.Scale, 1)
		problem.Draws[0].KW = append(problem.Draws[0].KW, -kw)
	}
	flow, err := acflow.Solve(t.Context(), problem, acflow.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return n, flow
}

const (
	wye     = "phases=3 buses=[s r] kvs=[12.47 12.47]"
	wyeLoad = "bus1=r kv=12.47"
)

func TestBackwardPowerIsGenerationLessLoad(t *testing.T) {
	for name, c := range map[string]struct {
		transformer, ratio, load string
		phases                   feeders.Phases
		sign                     float64
	}{
		"wye":              {wye, "60", wyeLoad, feeders.A | feeders.B | feeders.C, 1},
		"on one phase":     {wye, "60", wyeLoad, feeders.B, 1},
		"delta":            {wye + " conns=[delta delta]", "104", wyeLoad + " conn=delta", feeders.A | feeders.B, 1},
		"single phase":     {"phases=1 buses=[s.2 r.2] kvs=[7.2 7.2]", "60", "bus1=r.2 phases=1 kv=7.2", feeders.B, 1},
		"facing backwards": {"phases=3 buses=[r s] kvs=[12.47 12.47]", "53", wyeLoad, feeders.A, -1},
	} {
		n, flow := flowWith(t, c.transformer, "reversible=yes ptratio="+c.ratio, c.load, c.phases, 0, 1000)
		for slot, want := range []float64{-300, 700} {
			if got := reversal.Regulators(n)[0].BackwardKW(flow, slot); math.Abs(got-c.sign*want) > 0.05 {
				t.Errorf("%s: %v kW flow backwards, want %v", name, got, c.sign*want)
			}
		}
	}
}

func TestCheckRefusesOnlyPastTheThreshold(t *testing.T) {
	for control, want := range map[string]string{
		"reversible=yes":                  "regcontrol.r reverses in slot 2: 101.0 kW",
		"cogen=yes revthreshold=50":       "regcontrol.r reverses in slot 1: 99.0 kW",
		"reversible=yes revthreshold=102": "",
		"reversible=yes maxtapchange=0":   "",
		"reversible=no":                   "",
	} {
		n, flow := flowWith(t, wye, control, wyeLoad, feeders.A, 0, 399, 401)
		err := reversal.Check(n, flow, func(slot int) string { return fmt.Sprint("in slot ", slot) })
		if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", control, err, want)
		}
	}
}
