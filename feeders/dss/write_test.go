package dss_test

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gocarina/gocsv"

	"gridplan/acflow"
	"gridplan/feeders"
	"gridplan/feeders/dss"
	"gridplan/feeders/network"
	"gridplan/feeders/tables"
	"gridplan/ieee123"
	"gridplan/ieee13"
)

func ExampleWrite() {
	f := &feeders.Feeder{
		Name: "farm", FrequencyHz: 60, LoadScale: 1,
		Source: feeders.Source{
			Terminal: feeders.Terminal{Bus: "pole 1.5", Nodes: []int{1, 2, 3}}, KV: 12.47, PU: 1, Z1Ohm: 1i, Z0Ohm: 2i,
		},
	}
	var script strings.Builder
	if _, err := dss.Write(&script, f); err != nil {
		fmt.Println(err)
	}
	head, _, _ := strings.Cut(script.String(), "\n\n! Voltage")
	fmt.Println(head)
	// Output:
	// ! Written by gridplan.
	// ! Bus "pole 1.5" is written as pole_1_5, since OpenDSS would misread its name.
	//
	// Clear
	// Set DefaultBaseFrequency=60
	// New Circuit.farm phases=3 bus1=pole_1_5.1.2.3 basekv=12.47 pu=1 angle=0 frequency=60 r1=0 x1=1 r0=0 x0=2
}

const writtenDir = "testdata/written"

func writtenMust[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// writtenFeeder has an element for each branch of the writer, and odd names.
func writtenFeeder() *feeders.Feeder {
	f, _, err := tables.Read(os.DirFS(writtenDir+"/tables"), "tables")
	return writtenMust(f, err)
}

var writtenBusNames = strings.NewReplacer("mill 2.5", "mill_2_5_2", `@end "of" road`, "_end__of__road")

func writtenAndRead(t *testing.T, f *feeders.Feeder) *feeders.Feeder {
	t.Helper()
	var script bytes.Buffer
	if _, err := dss.Write(&script, f); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "master.dss")
	if err := os.WriteFile(path, script.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return writtenMust(dss.Read(path, dss.Options{})).Feeder
}

func writtenFlow(t *testing.T, p acflow.Problem) *acflow.Result {
	t.Helper()
	flow := writtenMust(acflow.Solve(context.Background(), p, acflow.Options{TolerancePU: 1e-10}))
	if flow.Status != acflow.Solved {
		t.Fatal(flow.Status)
	}
	return flow
}

// writtenVoltages is a slot's per-unit phasors, by the script's names for nodes.
func writtenVoltages(n *network.Network, flow *acflow.Result, slot int) map[string]complex128 {
	voltages := map[string]complex128{}
	for i, node := range n.Nodes {
		bus := n.Buses[node.Bus]
		voltages[fmt.Sprint(writtenBusNames.Replace(bus.Name), ".", node.Number)] = flow.Phasor(i,
			slot) / complex(bus.BaseVolts, 0)
	}
	return voltages
}

func writtenSolution(t *testing.T, f *feeders.Feeder, loading network.Loading) map[string]complex128 {
	t.Helper()
	n := writtenMust(network.Compile(f))
	return writtenVoltages(n, writtenFlow(t, acflow.Problem{Network: n, Loading: loading}), len(loading.Scale)-1)
}

func writtenAgree(t *testing.T, got, want map[string]complex128, tolerancePU float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%d nodes, want %d", len(got), len(want))
	}
	for node, v := range want {
		if off := cmplx.Abs(got[node] - v); !(off <= tolerancePU) {
			t.Errorf("%s is %.1e pu off", node, off)
		}
	}
}

// writtenRounded drops the last digits, which differ between processors.
func writtenRounded(script []byte) string {
	return regexp.MustCompile(`\d+\.\d{12,}`).ReplaceAllStringFunc(string(script), func(digits string) string {
		return fmt.Sprintf("%.10g", writtenMust(strconv.ParseFloat(digits, 64)))
	})
}

func writtenRequireFile(t *testing.T, name string, got []byte) {
	t.Helper()
	if want := writtenMust(os.ReadFile(filepath.Join(writtenDir, name))); writtenRounded(got) != writtenRounded(want) {
		t.Errorf("the script is not %s, which OpenDSS has confirmed:\n%s", name, got)
	}
}

var writtenSnapshot = network.Loading{Scale: []float64{1}}

func TestWriteReadsBackExactly(t *testing.T) {
	for _, f := range []*feeders.Feeder{ieee13.Feeder(), ieee123.Feeder()} {
		f.LoadScale, f.ControlsOff = 0.5, true
		got := writtenAndRead(t, f)
		g, w := reflect.ValueOf(*got), reflect.ValueOf(*f)
		for i := range g.NumField() {
			if got, want := fmt.Sprintf("%+v", g.Field(i)), fmt.Sprintf("%+v", w.Field(i)); got != want {
				t.Errorf("%s:\n got %s\nwant %s", g.Type().Field(i).Name, got, want)
			}
		}
	}
}

func TestWriteKeepsTheSolution(t *testing.T) {
	f := writtenFeeder()
	back := writtenAndRead(t, f)
	loadings := []network.Loading{writtenSnapshot}
	for _, hour := range []float64{2, 8, 13, 19, 45} {
		loadings = append(loadings, network.Loading{Scale: []float64{1}, StartHours: hour, StepHours: 1})
	}
	for _, loading := range loadings {
		writtenAgree(t, writtenSolution(t, back, loading), writtenSolution(t, f, loading), 1e-8)
	}
}

func TestWriteAgainstOpenDSS(t *testing.T) {
	var script bytes.Buffer
	if _, err := dss.Write(&script, writtenFeeder()); err != nil {
		t.Fatal(err)
	}
	writtenRequireFile(t, "master.dss", script.Bytes())
	writtenAgree(t, writtenSolution(t, writtenFeeder(), writtenSnapshot), writtenByOpenDSS("master.csv"), 1e-6)
}

func writtenByOpenDSS(name string) map[string]complex128 {
	var rows []struct {
		Node string  `csv:"node"`
		Real float64 `csv:"real_pu"`
		Imag float64 `csv:"imag_pu"`
	}
	writtenMust(0, gocsv.UnmarshalBytes(writtenMust(os.ReadFile(filepath.Join(writtenDir, name))), &rows))
	voltages := map[string]complex128{}
	for _, row := range rows {
		voltages[row.Node] = complex(row.Real, row.Imag)
	}
	return voltages
}

func TestWriteKeepsNamesAsText(t *testing.T) {
	for _, name := range []string{
		"a b", "a kw=5", "x\nRedirect other.dss", "x\r~ kw=5", `"`, `')]}"`, "! a", "// a", "/* a", "@var", "*", "a.1",
		"(1 2 +)", "none", "ü", " ",
	} {
		f := ieee13.Feeder()
		f.Name, f.Shapes = name, []feeders.Shape{{Name: name, IntervalHours: 1, P: []float64{0.5}}}
		f.Loads[0].Name, f.Loads[0].Daily, f.Loads[1].Name = name, name, "_"
		f.Transformers[1].Name, f.Regulators[0].Transformer = name, name
		f.Lines[6].To.Bus = name // a spur with no load
		back := writtenAndRead(t, f)
		if len(back.Loads) != len(f.Loads) || back.Loads[0].KW != f.Loads[0].KW ||
			back.Loads[0].Daily != back.Shapes[0].Name ||
			back.Regulators[0].Transformer != back.Transformers[1].Name ||
			!reflect.DeepEqual(back.Lines[6].To.Nodes, f.Lines[6].To.Nodes) {
			t.Errorf("%q changed the circuit", name)
		}
	}
}

func TestWriteRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*feeders.Feeder){
		`Line "spur" cannot be written for OpenDSS: its xmatrix is not symmetric`: func(f *feeders.Feeder) {
			f.Lines[5].ZOhm[1] += 1i
		},
		"its admittance is not symmetric": func(f *feeders.Feeder) {
			f.Shunts[1].YSiemens[1]++
		},
		"its kw is NaN": func(f *feeders.Feeder) {
			f.Loads[0].KW = math.NaN()
		},
		"has both its output and its limits": func(f *feeders.Feeder) {
			f.Injections[1].MaxKW = 30
		},
	} {
		f := writtenFeeder()
		spoil(f)
		var script bytes.Buffer
		if _, err := dss.Write(&script, f); err == nil || !strings.Contains(err.Error(), want) || script.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %q and none", err, script.Len(), want)
		}
	}
}

func TestRatingsAreWritten(t *testing.T) {
	f := ieee13.Feeder()
	f.Lines[0].EmergencyAmps, f.Transformers[0].NormalKVA, f.Transformers[0].EmergencyKVA = 810, 5500, 7000
	var script strings.Builder
	if _, err := dss.Write(&script, f); err != nil {
		t.Fatal(err)
	}
	// OpenDSS forgets both ratings at a later kvas=.
	for _, want := range []string{` emergamps=810\b`, `kvas=\[[^]]*\] normhkva=5500 emerghkva=7000\b`} {
		if !regexp.MustCompile(want).MatchString(script.String()) {
			t.Errorf("the script lacks %s", want)
		}
	}
}
