package study_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gridplan/study"
)

// The source stands at 120 V on the regulator's PT, and a step is 0.75 V. From neutral the tap climbs
// until it is within 123 ± 1 V, at step 3. From step 10 it comes down to step 5, at 123.75 V. The
// capacitor closes below 125 V.
func TestSolveInAScriptMovesControls(t *testing.T) {
	const circuit = `new circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
new transformer.t buses=[s b] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.001 %loadloss=0.0001
new regcontrol.r transformer=t winding=2 vreg=123 band=2 ptratio=60 maxtapchange=1
new capacitor.c bus1=b kv=12.47 kvar=100 states=[0]
new capcontrol.c capacitor=c element=transformer.t terminal=2 type=voltage ptratio=60 onsetting=125 offsetting=135
set voltagebases=[12.47]
calcvoltagebases
`
	const high = "edit transformer.t wdg=2 tap=1.0625\n"
	for _, c := range []struct {
		script        string
		step          float64
		closed, noted bool
	}{
		{"", 0, false, false},
		{"solve", 3, true, false},
		{high + "solve", 5, true, false},
		{"solve\n" + high, 10, true, false},
		{"solve\nedit regcontrol.r vreg=120\nsolve\nset controlmode=off", 1, true, false},
		{"set controlmode=off\nsolve", 0, false, false},
		{"solve mode=daily", 0, false, true},
		{"set mode=daily\nsolve mode=snap", 3, true, false},
		{strings.Repeat("solve\n", 8) + high + "solve", 10, true, true},
	} {
		path := filepath.Join(t.TempDir(), "master.dss")
		if err := os.WriteFile(path, []byte(circuit+c.script), 0o666); err != nil {
			t.Fatal(err)
		}
		opened, err := study.OpenFeeder(path, study.Options{})
		if err != nil {
			t.Fatal(err)
		}
		start := opened.Network.InitialControls()
		step := math.Round((start.Taps[0] - 1) / 0.00625)
		noted := slices.ContainsFunc(opened.Notes, func(note string) bool { return strings.Contains(note, "not run") })
		if step != c.step || start.Steps[0][0] != c.closed || noted != c.noted {
			t.Errorf("%q: step %v, closed %v, notes %q", c.script, step, start.Steps[0][0], opened.Notes)
		}
	}
}
