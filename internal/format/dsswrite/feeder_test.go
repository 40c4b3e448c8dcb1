package dsswrite_test

import (
	"math"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/internal/format/dsswrite"
)

// The expected text in these tests is written by hand from OpenDSS's properties. It counts windings, terminals,
// conductors and phases from 1, and takes matrices as lower triangles.

func at(bus string, nodes ...int) feeders.Terminal { return feeders.Terminal{Bus: bus, Nodes: nodes} }

// bare is a source alone.
func bare() *feeders.Feeder {
	return &feeders.Feeder{
		Name: "test", FrequencyHz: 60, LoadScale: 1,
		Source: feeders.Source{
			Terminal: at("a", 1, 2, 3), KV: 12.47, PU: 1.02, AngleDeg: 30, Z1Ohm: 1 + 2i, Z0Ohm: 3 + 4i,
		},
	}
}

func load(name, bus string) feeders.Load {
	return feeders.Load{
		Name: name, Terminal: at(bus, 1, 0), Phases: 1, KV: 7.2, KW: 4, KVAR: 3, Model: feeders.ConstantPower,
		VMinPU: 0.95, VMaxPU: 1.05, VLowPU: 0.5, ExponentP: 1, ExponentQ: 2,
	}
}

func winding(bus string, kv float64, nodes ...int) feeders.Winding {
	return feeders.Winding{
		Terminal: at(bus, nodes...), KV: kv, KVA: 25, RPercent: 0.5, Tap: 1, MinTap: 0.9, MaxTap: 1.1, TapSteps: 32,
	}
}

func transformer(windings ...feeders.Winding) feeders.Transformer {
	return feeders.Transformer{Name: "t", Phases: 1, Windings: windings, XPercent: []float64{2}, AntifloatPPM: 1}
}

func regulator() feeders.Regulator {
	return feeders.Regulator{
		Name: "r", Transformer: "t", Winding: 1, TapWinding: 1, SetVolts: 122, BandVolts: 2, PTRatio: 60,
		CTPrimaryAmps: 100, DelaySeconds: 15, MaxTapChange: 16,
	}
}

func capacitor(kvar ...float64) feeders.Capacitor {
	on := make([]bool, len(kvar))
	on[0] = true
	return feeders.Capacitor{Name: "c", Terminal: at("a", 1, 2, 3, 0), Phases: 3, KV: 12.47, StepKVAR: kvar, StepOn: on}
}

func injection(kind feeders.InjectionKind) feeders.Injection {
	return feeders.Injection{
		Name: "g", Kind: kind, Terminal: at("a", 1, 0), Phases: 1, KV: 7.2, KW: 4, KVAR: -3,
		Model: feeders.ConstantPower, VMinPU: 0.9, VMaxPU: 1.1,
	}
}

func write(t *testing.T, f *feeders.Feeder) (script string, notes []string) {
	t.Helper()
	var text strings.Builder
	notes, err := dsswrite.Feeder(&text, f)
	if err != nil {
		t.Fatal(err)
	}
	return text.String(), notes
}

// requireLines looks for whole lines, one after another.
func requireLines(t *testing.T, script string, lines ...string) {
	t.Helper()
	if want := strings.Join(lines, "\n"); !strings.Contains("\n"+script, "\n"+want+"\n") {
		t.Errorf("the script lacks\n%s\n\nIt is\n%s", want, script)
	}
}

func TestWholeScript(t *testing.T) {
	f := bare()
	f.LoadScale = 0.5
	f.ControlsOff = true
	f.Buses = []feeders.Bus{{Name: "a", BaseKV: 7.2, X: 1.5, Y: -2, Located: true}, {Name: "unused", BaseKV: 1}}
	const want = `! Written by gridplan.

Clear
Set DefaultBaseFrequency=60
New Circuit.test phases=3 bus1=a.1.2.3 basekv=12.47 pu=1.02 angle=30 frequency=60 r1=1 x1=2 r0=3 x0=4

! Voltage bases and coordinates
Set VoltageBases=[12.47]
CalcVoltageBases
SetkVBase bus=a kVLN=7.2
SetBusXY bus=a x=1.5 y=-2
Set LoadMult=0.5
Set ControlMode=off

! One snapshot
Set Tolerance=1e-8 MaxIterations=500 MaxControlIter=200
Solve
`
	if got, notes := write(t, f); got != want || notes != nil {
		t.Errorf("got the notes %q and\n%s\nwant\n%s", notes, got, want)
	}
}

// An elementTest changes the bare feeder, and gives the lines that it must then have and a part of its one note.
type elementTest struct {
	change func(f *feeders.Feeder)
	want   []string
	note   string
}

func runElementTests(t *testing.T, tests map[string]elementTest) {
	t.Helper()
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			f := bare()
			test.change(f)
			script, notes := write(t, f)
			requireLines(t, script, test.want...)
			switch {
			case test.note == "" && len(notes) == 0:
			case test.note != "" && len(notes) == 1 && strings.Contains(notes[0], test.note):
				requireLines(t, script, "! "+notes[0])
			default:
				t.Errorf("the notes are %q, want %q", notes, test.note)
			}
		})
	}
}

func withLine(l feeders.Line) func(*feeders.Feeder) {
	l.Name, l.From, l.To = "l", at("a", 1, 3), at("b", 1, 3)
	return func(f *feeders.Feeder) { f.Lines = append(f.Lines, l) }
}

func TestLinesAndShunts(t *testing.T) {
	const ends = " phases=2 bus1=a.1.3 bus2=b.1.3 "
	coupled, uncoupled := []complex128{3 + 6i, 1 + 2i, 1 + 2i, 4 + 7i}, []complex128{1 + 2i, 0, 0, 1 + 2i}
	const matrices = "rmatrix=[3 | 1 4] xmatrix=[6 | 2 7]"
	runElementTests(t, map[string]elementTest{
		"line": {
			change: withLine(feeders.Line{
				ZOhm: coupled, CNanofarad: []float64{9, -2, -2, 8}, RatingAmps: 200, EmergencyAmps: 300,
			}),
			want: []string{"New Line.l" + ends + matrices + " cmatrix=[9 | -2 8] length=1 normamps=200 emergamps=300"},
		},
		"open ends": {
			change: withLine(feeders.Line{ZOhm: coupled, OpenFrom: []bool{true, true}, OpenTo: []bool{false, true}}),
			want: []string{
				"New Line.l" + ends + matrices + " cmatrix=[0 | 0 0] length=1",
				"Open Line.l term=1",
				"Open Line.l term=2 cond=2",
			},
		},
		"switch, with Z1 = self − mutual and Z0 = self + 2·mutual": {
			change: withLine(feeders.Line{Kind: feeders.Switch, ZOhm: []complex128{3 + 6i, 1 + 2i, 1 + 2i, 3 + 6i}}),
			want:   []string{"New Line.l" + ends + "switch=yes r1=2 x1=4 r0=5 x0=10 c1=0 c0=0 length=1"},
		},
		"switch whose phases differ": {
			change: withLine(feeders.Line{Kind: feeders.Switch, ZOhm: coupled}),
			want:   []string{"New Line.l" + ends + matrices + " cmatrix=[0 | 0 0] length=1"},
			note:   "plain line",
		},
		"no impedance": {
			change: withLine(feeders.Line{Kind: feeders.SeriesReactor, ZOhm: make([]complex128, 4)}),
			want:   []string{"New Reactor.l" + ends + "r=1e-08 x=0"},
			note:   "no impedance",
		},
		"reactor": {
			change: withLine(feeders.Line{Kind: feeders.SeriesReactor, ZOhm: uncoupled}),
			want:   []string{"New Reactor.l" + ends + "r=1 x=2"},
		},
		"coupled reactor": {
			change: withLine(feeders.Line{Kind: feeders.SeriesReactor, ZOhm: coupled}),
			want:   []string{"New Reactor.l" + ends + matrices},
		},
		"series capacitor, of 4 Ω at 500 rad/s": {
			change: func(f *feeders.Feeder) {
				f.FrequencyHz = 500 / (2 * math.Pi)
				withLine(feeders.Line{Kind: feeders.SeriesCapacitor, ZOhm: []complex128{1 - 4i, 0, 0, 1 - 4i}})(f)
			},
			want: []string{"New Capacitor.l" + ends + "cuf=500 r=1"},
		},
		"series capacitor that is inductive": {
			change: withLine(feeders.Line{Kind: feeders.SeriesCapacitor, ZOhm: coupled}),
			want:   []string{"New Line.capacitor_l" + ends + matrices + " cmatrix=[0 | 0 0] length=1"},
			note:   `Capacitor "l" is written as Line.capacitor_l`,
		},
		"shunt, of 2 Ω between phases and 4 Ω to ground": {
			change: func(f *feeders.Feeder) {
				siemens := []complex128{0.5, -0.5, -0.5, 0.75}
				f.Shunts = []feeders.Shunt{{Name: "s", Terminal: at("a", 1, 2), YSiemens: siemens}}
			},
			want: []string{"New Reactor.s phases=2 bus1=a.1.2 bus2=a.2.0 rmatrix=[2 | 0 4] xmatrix=[0 | 0 0]"},
		},
	})
}

func TestTransformersAndRegulators(t *testing.T) {
	regulated := func(change func(r *feeders.Regulator)) func(*feeders.Feeder) {
		return func(f *feeders.Feeder) {
			f.Transformers = []feeders.Transformer{transformer(winding("a", 7.2, 1, 0), winding("b", 7.2, 1, 0))}
			f.Regulators = []feeders.Regulator{regulator()}
			change(&f.Regulators[0])
		}
	}
	runElementTests(t, map[string]elementTest{
		"centre tap": {
			change: func(f *feeders.Feeder) {
				x := transformer(winding("a", 7.2, 1, 0), winding("b", 0.12, 1, 0), winding("b", 0.12, 0, 2))
				x.XPercent = []float64{2, 2.1, 1.4}
				f.Transformers = append(f.Transformers, x)
			},
			want: []string{
				"New Transformer.t phases=1 windings=3 xhl=2 xht=2.1 xlt=1.4 kvas=[25 25 25]",
				"~ wdg=1 conn=wye bus=a.1.0 kv=7.2 %r=0.5",
				"~ wdg=2 conn=wye bus=b.1.0 kv=0.12 %r=0.5",
				"~ wdg=3 conn=wye bus=b.0.2 kv=0.12 %r=0.5",
			},
		},
		"delta-wye with nothing at its default": {
			change: func(f *feeders.Feeder) {
				high, low := winding("a", 12.47, 1, 2, 3, 0), winding("b", 0.48, 1, 2, 3, 4)
				high.Connection = feeders.Delta
				high.Open = []bool{false, true, false, false}
				low.Tap, low.MinTap, low.MaxTap, low.TapSteps = 1.025, 0.95, 1.05, 4
				low.NeutralGrounded, low.NeutralOhm = true, 5+1i
				f.Transformers = []feeders.Transformer{{
					Name: "t", Phases: 3, Windings: []feeders.Winding{high, low}, XPercent: []float64{6}, Lead: true,
					NoLoadLossPercent: 0.2, MagnetizingPercent: 0.7, NormalKVA: 30, EmergencyKVA: 40,
				}}
			},
			want: []string{
				"New Transformer.t phases=3 windings=2 xhl=6 %noloadloss=0.2 %imag=0.7 ppm_antifloat=0 leadlag=lead " +
					"kvas=[25 25] normhkva=30 emerghkva=40",
				"~ wdg=1 conn=delta bus=a.1.2.3.0 kv=12.47 %r=0.5",
				"~ wdg=2 conn=wye bus=b.1.2.3.4 kv=0.48 %r=0.5 tap=1.025 mintap=0.95 maxtap=1.05 numtaps=4 " +
					"rneut=5 xneut=1",
				"Open Transformer.t term=1 cond=2",
			},
		},
		"four windings": {
			change: func(f *feeders.Feeder) {
				x := transformer(winding("a", 7.2, 1, 0), winding("b", 1, 1, 0),
					winding("c", 1, 1, 0), winding("d", 1, 1, 0))
				x.XPercent = []float64{4, 5, 6, 7, 8, 9}
				f.Transformers = append(f.Transformers, x)
			},
			want: []string{"New Transformer.t phases=1 windings=4 xscarray=[4 5 6 7 8 9] kvas=[25 25 25 25]"},
		},
		"regulator": {
			change: regulated(func(r *feeders.Regulator) { r.CompensatorVolts = 3 + 9i }),
			want:   []string{"New RegControl.r transformer=t winding=2 vreg=122 band=2 ptratio=60 ctprim=100 r=3 x=9"},
		},
		"regulator with nothing at its default": {
			change: regulated(func(r *feeders.Regulator) {
				r.TapWinding, r.Phase = 0, feeders.HighestPhase
				r.Remote, r.RemotePTRatio = at("b", 1), 20
				r.LimitVolts, r.DelaySeconds, r.MaxTapChange = 126, 30, 1
				r.Reversible, r.ReverseKW = true, 50
			}),
			want: []string{
				"New RegControl.r transformer=t winding=2 tapwinding=1 ptphase=max vreg=122 band=2 " +
					"ptratio=60 ctprim=100 bus=b.1 remoteptratio=20 vlimit=126 delay=30 maxtapchange=1 " +
					"reversible=yes revthreshold=50",
			},
		},
	})
}

func TestCapacitorsAndTheirControls(t *testing.T) {
	bank := func(c feeders.Capacitor, change func(c *feeders.Capacitor)) func(*feeders.Feeder) {
		change(&c)
		return func(f *feeders.Feeder) {
			f.FrequencyHz = 500 / (2 * math.Pi)
			f.Capacitors = append(f.Capacitors, c)
		}
	}
	controlled := func(c feeders.CapacitorControl) func(*feeders.Feeder) {
		c.Name, c.Capacitor = "k", "c"
		c.PTRatio, c.CTRatio = 60, 40
		c.OnDelaySeconds, c.OffDelaySeconds = 10, 20
		return func(f *feeders.Feeder) {
			withLine(feeders.Line{ZOhm: []complex128{1, 0, 0, 1}})(f)
			f.Capacitors = append(f.Capacitors, capacitor(300))
			f.CapacitorControls = append(f.CapacitorControls, c)
		}
	}
	runElementTests(t, map[string]elementTest{
		"equal steps": {
			change: bank(capacitor(300, 300), func(*feeders.Capacitor) {}),
			want: []string{
				"New Capacitor.c phases=3 conn=wye bus1=a.1.2.3 kv=12.47 numsteps=2 kvar=[300 300] states=[1 0]",
			},
		},
		"unequal steps, with C = Q/(ω·V²) at 500 rad/s": {
			change: bank(capacitor(100, 300), func(c *feeders.Capacitor) {
				c.Terminal, c.Phases, c.KV = at("a", 1, 0), 1, 10
			}),
			want: []string{"New Capacitor.c phases=1 conn=wye bus1=a.1 kv=10 numsteps=2 cuf=[2 6] states=[1 0]"},
		},
		"floating star point": {
			change: bank(capacitor(300), func(c *feeders.Capacitor) { c.Terminal.Nodes[3] = 4 }),
			want:   []string{"New Capacitor.c phases=3 conn=wye bus1=a.1.2.3 bus2=a.4.4.4 kv=12.47 kvar=[300]"},
		},
		"delta": {
			change: bank(capacitor(300), func(c *feeders.Capacitor) {
				c.Connection, c.Terminal = feeders.Delta, at("a", 1, 2, 3)
			}),
			want: []string{"New Capacitor.c phases=3 conn=delta bus1=a.1.2.3 kv=12.47 kvar=[300]"},
		},
		"control by kvar": {
			change: controlled(feeders.CapacitorControl{
				Element: "line.l", Terminal: 1, Kind: feeders.ByKVAR, On: 150, Off: -200,
				PTPhase: feeders.AveragePhase, CTPhase: 1, VoltageOverride: true, MinVolts: 114, MaxVolts: 127,
			}),
			want: []string{
				"New CapControl.k capacitor=c element=Line.l terminal=2 type=kvar onsetting=150 offsetting=-200 " +
					"ptratio=60 ctratio=40 ptphase=avg ctphase=2 voltoverride=yes vmin=114 vmax=127 " +
					"delay=10 delayoff=20 deadtime=0",
			},
		},
		"control by time, which watches its own bank": {
			change: controlled(feeders.CapacitorControl{
				Kind: feeders.ByTime, On: 7, Off: 21, MinVolts: 115, MaxVolts: 126, DeadTimeSeconds: 300,
			}),
			want: []string{
				"New CapControl.k capacitor=c element=Capacitor.c terminal=1 type=time onsetting=7 offsetting=21 " +
					"ptratio=60 ctratio=40 delay=10 delayoff=20",
			},
		},
	})
}

func TestLoadsAndInjections(t *testing.T) {
	const place = " phases=1 conn=wye bus1=a.1.0 kv=7.2 "
	loaded := func(change func(l *feeders.Load), shapes ...feeders.Shape) func(*feeders.Feeder) {
		l := load("l", "a")
		change(&l)
		return func(f *feeders.Feeder) { f.Loads, f.Shapes = []feeders.Load{l}, shapes }
	}
	type kind = feeders.InjectionKind
	injected := func(k kind, change func(*feeders.Injection), shapes ...feeders.Shape) func(*feeders.Feeder) {
		g := injection(k)
		change(&g)
		return func(f *feeders.Feeder) { f.Injections, f.Shapes = []feeders.Injection{g}, shapes }
	}
	meter := feeders.Shape{Name: "meter", IntervalHours: 0.25, P: []float64{4, 8}, Actual: true}
	runElementTests(t, map[string]elementTest{
		"load": {
			change: loaded(func(*feeders.Load) {}),
			want:   []string{"New Load.l" + place + "kw=4 kvar=3 model=1"},
		},
		"ZIP load": {
			change: loaded(func(l *feeders.Load) {
				l.Model, l.ZIP = feeders.ZIP, [7]float64{0.5, 0.25, 0.25, 1, 0, 0, 0.6}
				l.VMinPU, l.VMaxPU, l.VLowPU = 0.8, 1.2, 0.4
				l.Fixed = true
			}),
			want: []string{
				"New Load.l" + place + "kw=4 kvar=3 model=8 vminpu=0.8 vmaxpu=1.2 vlowpu=0.4 " +
					"zipv=[0.5 0.25 0.25 1 0 0 0.6] status=fixed",
			},
		},
		"exponential load": {
			change: loaded(func(l *feeders.Load) { l.Model, l.ExponentP, l.ExponentQ = feeders.Exponential, 0.8, 3 }),
			want:   []string{"New Load.l" + place + "kw=4 kvar=3 model=4 cvrwatts=0.8 cvrvars=3"},
		},
		"load on a shape of actual kW, with its power factor of 4/5": {
			change: loaded(func(l *feeders.Load) { l.Yearly = "meter" }, meter),
			want: []string{
				"New LoadShape.meter npts=2 minterval=15 useactual=yes mult=[4 8]", "", "! Loads",
				"New Load.l" + place + "yearly=meter kw=4 kvar=3 pf=0.8 model=1",
			},
		},
		"shape at uneven times": {
			change: func(f *feeders.Feeder) {
				f.Shapes = []feeders.Shape{{Name: "s", Hours: []float64{6, 24}, P: []float64{1, 2}, Q: []float64{3, 4}}}
			},
			want: []string{"New LoadShape.s npts=2 interval=0 hour=[6 24] mult=[1 2] qmult=[3 4]"},
		},
		"generator": {
			change: injected(feeders.Generator, func(*feeders.Injection) {}),
			want:   []string{"New Generator.g" + place + "kw=4 kvar=-3 model=1"},
		},
		"generator on a shape of actual kW, which gets its kvar": {
			change: injected(feeders.Generator, func(g *feeders.Injection) { g.Daily = "meter" }, meter),
			want: []string{
				"New LoadShape.meter_g npts=2 minterval=15 useactual=yes mult=[4 8] qmult=[-3 -6]",
				"New Generator.g" + place + "daily=meter_g kw=4 kvar=-3 model=1",
			},
		},
		"PV, whose limits are percentages": {
			change: injected(feeders.Photovoltaic, func(g *feeders.Injection) {
				g.MaxKW, g.MaxKVA, g.CutInKW = 3, 10, 0.5
			}),
			want: []string{
				"New PVSystem.g" + place + "pmpp=4 irradiance=1 %pmpp=75 kva=10 %cutin=5 %cutout=5 pf=-0.8 model=1",
			},
		},
		"storage, which would run empty": {
			change: injected(feeders.Storage, func(*feeders.Injection) {}),
			want:   []string{"New Generator.storage_g" + place + "kw=4 kvar=-3 model=1"},
			note:   `Storage "g" is written as Generator.storage_g`,
		},
	})
}

func TestNames(t *testing.T) {
	tests := map[string]elementTest{}
	for _, test := range []struct{ load, bus, wantLoad, wantBus, note string }{
		{"x.1-y", "b", "Load.x.1-y", "b.1.0", ""},
		{"my load", "b=1, c", `"Load.my load"`, `"b=1, c.1.0"`, ""},
		{"a!b//c", "süd", `"Load.a!b//c"`, `"süd.1.0"`, ""},
		{"l", "b.2", "Load.l", "b_2.1.0", `Bus "b.2" is written as b_2`},
		{`12"`, "b", "Load.12_", "b.1.0", `Load "12\"" is written as 12_`},
		{"l\nclear", "b", "Load.l_clear", "b.1.0", `Load "l\nclear" is written as l_clear`},
		{"@l", "b", "Load._l", "b.1.0", "is written as _l"},
		{"*", "b", "Load._", "b.1.0", "is written as _"},
		{"Big", "b", "Load.big_2", "b.1.0", "is written as big_2"},
	} {
		tests[test.load+" at "+test.bus] = elementTest{
			change: func(f *feeders.Feeder) { f.Loads = append(f.Loads, load(test.load, test.bus)) },
			want: []string{
				"New " + test.wantLoad + " phases=1 conn=wye bus1=" + test.wantBus + " kv=7.2 kw=4 kvar=3 model=1",
			},
			note: test.note,
		}
	}
	tests["a reference follows a new name"] = elementTest{
		change: func(f *feeders.Feeder) {
			f.Shapes = []feeders.Shape{{Name: "none", IntervalHours: 1, P: []float64{1}}}
			f.Loads = append(f.Loads, load("l", "a"))
			f.Loads[0].Daily = "none"
		},
		want: []string{
			"New LoadShape.none_2 npts=1 minterval=60 mult=[1]", "", "! Loads",
			"New Load.l phases=1 conn=wye bus1=a.1.0 kv=7.2 daily=none_2 kw=4 kvar=3 model=1",
		},
		note: "is written as none_2",
	}
	runElementTests(t, tests)
}

func TestRefusalsWriteNothing(t *testing.T) {
	for want, change := range map[string]func(*feeders.Feeder){
		"its pu is NaN":                func(f *feeders.Feeder) { f.Source.PU = math.NaN() },
		"its rmatrix is not symmetric": withLine(feeders.Line{ZOhm: []complex128{2, 1, 0, 2}}),
		"matrices differ in size":      withLine(feeders.Line{ZOhm: []complex128{2}}),
		"1 windings and 1 reactances": func(f *feeders.Feeder) {
			f.Transformers = append(f.Transformers, transformer(winding("a", 7.2, 1, 0)))
		},
		`it watches "fuse.f"`: func(f *feeders.Feeder) {
			f.CapacitorControls = []feeders.CapacitorControl{{Name: "k", Capacitor: "c", Element: "fuse.f"}}
		},
	} {
		f := bare()
		change(f)
		var text strings.Builder
		if _, err := dsswrite.Feeder(&text, f); err == nil || !strings.Contains(err.Error(), want) || text.Len() > 0 {
			t.Errorf("got %v and %d bytes, want %q and none", err, text.Len(), want)
		}
	}
}
