package tables_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"gridplan/feeders"
	"gridplan/feeders/tables"
	"gridplan/ieee123"
	"gridplan/ieee13"
)

func saved(t testing.TB, f *feeders.Feeder) fstest.MapFS {
	t.Helper()
	files, err := tables.Files(f)
	if err != nil {
		t.Fatal(err)
	}
	fsys := fstest.MapFS{}
	for name, data := range files {
		fsys[name] = &fstest.MapFile{Data: data}
	}
	return fsys
}

func mustRead(t testing.TB, fsys fstest.MapFS) *feeders.Feeder {
	t.Helper()
	f, _, err := tables.Read(fsys, "dir")
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func requireSame(t *testing.T, got, want *feeders.Feeder) {
	t.Helper()
	g, w := reflect.ValueOf(*got), reflect.ValueOf(*want)
	for i := range g.NumField() {
		if !reflect.DeepEqual(g.Field(i).Interface(), w.Field(i).Interface()) {
			t.Fatalf("%s:\n got %+v\nwant %+v", g.Type().Field(i).Name, g.Field(i), w.Field(i))
		}
	}
}

func at(bus string, nodes ...int) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: nodes} }

// firstFields sets each field of the first release somewhere, with figures from x.
func firstFields(x func() float64) *feeders.Feeder {
	z := func() complex128 { return complex(x(), -x()) }
	winding := func(t feeders.Terminal, c feeders.Connection) feeders.Winding {
		return feeders.Winding{
			Terminal: t, Connection: c, KV: x(), KVA: x(), RPercent: x(), Tap: x(), MinTap: 0.85,
			MaxTap: 1.15, TapSteps: 16,
		}
	}
	grounded := winding(at("b", 1, 2, 3, 4), feeders.Wye)
	grounded.NeutralOhm, grounded.NeutralGrounded, grounded.Open = z(), true, []bool{false, true, false, false}
	wide := feeders.Line{
		Name: "wide", From: at("a", 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11), To: at("b", 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0),
	}
	for range 11 * 11 {
		wide.ZOhm = append(wide.ZOhm, z())
	}
	load := func(name string, t feeders.Terminal, phases int, c feeders.Connection) feeders.Load {
		return feeders.Load{
			Name: name, Terminal: t, Phases: phases, Connection: c, KV: x(), KW: x(), KVAR: -x(), Model: feeders.ZIP,
			VMinPU: 0.8, VMaxPU: 1.2, VLowPU: x(), ExponentP: x(), ExponentQ: x(),
			ZIP:   [7]float64{x(), x(), x(), x(), x(), x(), x()},
			Fixed: true, Yearly: "year", Daily: "day",
		}
	}
	return &feeders.Feeder{
		Name: "all", FrequencyHz: 50, LoadScale: x(), ControlsOff: true, VoltageBasesKV: []float64{x(), x()},
		Source: feeders.Source{Terminal: at("a", 1, 2, 3), KV: x(), PU: x(), AngleDeg: x(), Z1Ohm: z(), Z0Ohm: z()},
		Buses: []feeders.Bus{
			{Name: "a", BaseKV: x(), X: x(), Y: -x(), Located: true}, {Name: "b", Located: true}, {Name: "c"},
		},
		Lines: []feeders.Line{wide, {
			Name: "l", Kind: feeders.Switch, From: at("a", 3, 1), To: at("b", 1, 2),
			ZOhm:       []complex128{z(), 0, z(), z()},
			CNanofarad: []float64{x(), 0, 0, 0}, RatingAmps: x(), OpenFrom: []bool{true, false},
			OpenTo: []bool{false, false},
		}, {Name: "l", Kind: feeders.SeriesReactor, From: at("b", 2), To: at("c", 2), ZOhm: []complex128{z()},
			OpenTo: []bool{true}}},
		Transformers: []feeders.Transformer{{
			Name: "t", Phases: 3, XPercent: []float64{x()}, NoLoadLossPercent: x(), MagnetizingPercent: x(),
			AntifloatPPM: x(), Lead: true,
			Windings: []feeders.Winding{winding(at("a", 1, 2, 3, 0), feeders.Delta), grounded},
		}, {
			Name: "split", Phases: 1, XPercent: []float64{x(), x(), x()},
			Windings: []feeders.Winding{
				winding(at("a", 1, 2), feeders.Delta), winding(at("c", 1, 0), feeders.Wye),
				winding(at("c", 0, 2), feeders.Wye),
			},
		}, {
			Name: "two", Phases: 2, XPercent: []float64{x()},
			Windings: []feeders.Winding{
				winding(at("a", 1, 2, 0), feeders.Delta), winding(at("c", 1, 2, 0), feeders.Wye),
			},
		}},
		Regulators: []feeders.Regulator{{
			Name: "r", Transformer: "split", Winding: 2, TapWinding: 1, Phase: feeders.LowestPhase, SetVolts: x(),
			BandVolts: x(), PTRatio: x(),
			CTPrimaryAmps: x(), CompensatorVolts: z(), Remote: at("c", 2), RemotePTRatio: x(), LimitVolts: x(),
			DelaySeconds: x(), MaxTapChange: 3,
			Reversible: true, Cogeneration: true, ReverseKW: 40,
		}},
		Capacitors: []feeders.Capacitor{{
			Name: "k", Terminal: at("b", 1, 2, 3), Phases: 3, Connection: feeders.Delta, KV: x(),
			StepKVAR: []float64{x(), x()}, StepOn: []bool{true, false},
		}},
		CapacitorControls: []feeders.CapacitorControl{{
			Name: "kc", Capacitor: "k", Element: "line.l", Terminal: 1, Kind: feeders.ByPowerFactor, On: x(), Off: -x(),
			PTRatio: x(), CTRatio: x(),
			PTPhase: 1, CTPhase: feeders.AveragePhase, VoltageOverride: true, MinVolts: x(), MaxVolts: x(),
			OnDelaySeconds: x(), OffDelaySeconds: x(), DeadTimeSeconds: x(),
		}},
		Shunts: []feeders.Shunt{{Name: "s", Terminal: at("b", 4, 1), YSiemens: []complex128{z(), z(), z(), z()}}},
		Loads: []feeders.Load{
			load("wye", at("b", 1, 2, 4), 2, feeders.Wye), load("across", at("b", 1, 2), 1, feeders.Wye),
			load("delta", at("b", 3, 1), 1, feeders.Delta),
			load("open", at("b", 1, 2, 3), 2, feeders.Delta), load("neutral", at("b", 1, 4, 0), 2, feeders.Wye),
		},
		Injections: []feeders.Injection{{
			Name: "pv", Kind: feeders.Photovoltaic, Terminal: at("b", 1, 2), Phases: 1, Connection: feeders.Delta,
			KV: x(), KW: x(), KVAR: x(), FixedKVAR: true,
			MaxKW: x(), MaxKVA: x(), CutInKW: x(), Model: feeders.ConstantImpedance, VMinPU: 0.7, VMaxPU: 1.3,
			Yearly: "year", Daily: "day",
		}},
		Shapes: []feeders.Shape{
			{Name: "year", IntervalHours: x(), P: []float64{x(), x()}, Q: []float64{x(), 0}, Actual: true},
			{Name: "day", Hours: []float64{0, x()}, P: []float64{x(), -x()}},
		},
	}
}

// everything adds the fields that the first release did not have.
func everything(x func() float64) *feeders.Feeder {
	f := firstFields(x)
	f.Lines[1].EmergencyAmps, f.Transformers[0].NormalKVA, f.Transformers[0].EmergencyKVA = x(), x(), x()
	return f
}

func TestNewerColumnsComeLast(t *testing.T) {
	older, newer := saved(t, firstFields(counting())), saved(t, everything(counting()))
	for name, added := range map[string]string{
		"lines.csv": ",emergency_amps", "transformers.csv": ",normal_kva,emergency_kva",
	} {
		before, _, _ := strings.Cut(string(older[name].Data), "\n")
		after, _, _ := strings.Cut(string(newer[name].Data), "\n")
		if after != before+added {
			t.Errorf("%s has the header %s", name, after)
		}
	}
}

func figures(seed uint64) func() float64 {
	random := rand.New(rand.NewPCG(seed, 0))
	return func() float64 {
		if random.IntN(3) == 0 {
			return float64(1+random.IntN(99999)) / 1000 // as if it had a thousands mark
		}
		return math.Exp(12 * random.NormFloat64())
	}
}

// markSet notes for each field within v whether it is anywhere other than zero.
func markSet(v reflect.Value, path string, set map[string]bool) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			markSet(v.Field(i), path+"."+v.Type().Field(i).Name, set)
		}
	case reflect.Slice:
		markSet(reflect.Zero(v.Type().Elem()), path, set)
		for i := range v.Len() {
			markSet(v.Index(i), path, set)
		}
	default:
		set[path] = set[path] || !v.IsZero()
	}
}

// A new field fails here until everything sets it, and then until it is stored.
func TestEveryFieldIsStored(t *testing.T) {
	set := map[string]bool{}
	markSet(reflect.ValueOf(*everything(figures(0))), "Feeder", set)
	for path, isSet := range set {
		if !isSet {
			t.Errorf("%s is not set in everything, so nothing shows that it is stored", path)
		}
	}
	for seed := range uint64(50) {
		fsys := saved(t, everything(figures(seed)))
		requireSame(t, mustRead(t, fsys), everything(figures(seed)))
	}
}

func TestBuiltInsRoundTrip(t *testing.T) {
	for _, f := range []*feeders.Feeder{ieee13.Feeder(), ieee123.Feeder()} {
		fsys := saved(t, f)
		requireSame(t, mustRead(t, fsys), f)
		if len(fsys) != len(tables.Names()) || slices.ContainsFunc(tables.Names(), func(name string) bool {
			return fsys[name] == nil
		}) || !tables.Is(fsys) {
			t.Errorf("Files, Names and Is disagree")
		}
	}
}

func TestOddNamesStayText(t *testing.T) {
	for _, name := range []string{
		"=1+1", "-5", "@sum(a1)", "'+x", `a,"b"`, "a;b\tc", "#1", "total", "sum", "name", "zürich",
		"two\nlines", `="007"`,
	} {
		f := everything(figures(1))
		f.Name, f.Loads[len(f.Loads)-1].Name, f.Loads[0].Terminal.Bus = name, name, name
		f.Buses = append(f.Buses, feeders.Bus{Name: name})
		fsys := saved(t, f)
		requireSame(t, mustRead(t, fsys), f)
		for line := range bytes.Lines(fsys["buses.csv"].Data) {
			if strings.ContainsAny(string(bytes.TrimLeft(line, `"`)[:1]), "=+-@") {
				t.Errorf("%q would run as a formula", line)
			}
		}
	}
}

func TestDeviceOnADeadBusIsKept(t *testing.T) {
	f := everything(figures(1))
	f.Loads[0].Terminal.Bus = "nowhere"
	got := mustRead(t, saved(t, f))
	f.Buses = append(f.Buses, feeders.Bus{Name: "nowhere"})
	requireSame(t, got, f)
}

func TestFilesRefusesWhatItCannotKeep(t *testing.T) {
	for want, spoil := range map[string]func(*feeders.Feeder){
		"kw is NaN":              func(f *feeders.Feeder) { f.Loads[0].KW = math.NaN() },
		"do not fit 3 phases":    func(f *feeders.Feeder) { f.Loads[0].Phases = 3 },
		"has no word":            func(f *feeders.Feeder) { f.Loads[0].Model = 0 },
		"has blanks round it":    func(f *feeders.Feeder) { f.Loads[0].Name = "a " },
		"3 entries for 2":        func(f *feeders.Feeder) { f.Lines[1].ZOhm = f.Lines[1].ZOhm[:3] },
		"2 windings and 0":       func(f *feeders.Feeder) { f.Transformers[0].XPercent = nil },
		"2 steps and 0 states":   func(f *feeders.Feeder) { f.Capacitors[0].StepOn = nil },
		"2 points, 1 for kvar":   func(f *feeders.Feeder) { f.Shapes[0].Q = []float64{1} },
		"frequency_hz is 0":      func(f *feeders.Feeder) { f.FrequencyHz = 0 },
		"3 values for 2 conduct": func(f *feeders.Feeder) { f.Lines[1].OpenTo = make([]bool, 3) },
	} {
		f := everything(figures(1))
		spoil(f)
		if _, err := tables.Files(f); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkRead(b *testing.B) {
	for _, buses := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(buses), func(b *testing.B) {
			f := ieee13.Feeder()
			line, load := f.Lines[0], f.Loads[len(f.Loads)-1]
			for i := range buses {
				name := fmt.Sprint("n", i)
				line.Name = name
				line.From.Bus = line.To.Bus
				line.To.Bus = name
				load.Name = name
				load.Terminal.Bus = name
				f.Lines, f.Loads = append(f.Lines, line), append(f.Loads, load)
			}
			fsys := saved(b, f)
			for b.Loop() {
				mustRead(b, fsys)
			}
		})
	}
}

// The folder was written by the first release, and is never written again.
func TestVersion1StillOpens(t *testing.T) {
	got, _, err := tables.Read(os.DirFS("testdata/version1"), "version1")
	if err != nil {
		t.Fatal(err)
	}
	want := firstFields(counting())
	// later columns
	want.Regulators[0].Reversible, want.Regulators[0].Cogeneration, want.Regulators[0].ReverseKW = false, false, 0
	requireSame(t, got, want)
}

func counting() func() float64 {
	x := 0.0
	return func() float64 { x += 0.25; return x }
}
