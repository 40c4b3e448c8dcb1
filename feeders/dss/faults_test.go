package dss

import (
	"fmt"
	"strings"
	"testing"
)

func TestFaults(t *testing.T) {
	const wire = "New WireData.w rac=1 radius=0.01\n"
	for script, parts := range map[string][]string{
		"New Load.a\n~ kvra=3":   {"master.dss:3", "Load.a", `"kvra"`, `"kvar"`},
		"New Lien.a\n~ length=1": {"master.dss:2", `"Line"`},
		"Redriect x":             {"master.dss:2", `"redirect"`},
		"Set LaodMult=2":         {"master.dss:2", `"loadmult"`},
		"New LineCode.acsr\nNew Line.l linecode=ascr":           {"master.dss:3", `"acsr"`},
		"Edit Load.none kw=1":                                   {"master.dss:2", `no Load "none"`},
		"New Load.a\nNew Load.A":                                {"master.dss:3", "already defined at master.dss:2"},
		"New Load.a kw=NaN\nNew Load.b kw=(1 0 /)":              {"master.dss:2", `"NaN"`, "master.dss:3"},
		"New Load.a pf=0":                                       {"master.dss:2", "not finite"},
		"New Load.a pf=88":                                      {"not a power factor"},
		"New Load.a kv=0":                                       {"kv: 0 is not positive"},
		"New Load.a conn=star":                                  {`"star"`, "wye"},
		"New Load.a model=8":                                    {"zipv"},
		"New Load.a bus1=b.x":                                   {`"x"`, "node"},
		"New Line.l phases=1e9":                                 {"1e9 is out of range", "1 to 32"},
		"New LoadShape.s npts=1e12":                             {"1e12 is out of range"},
		"New Transformer.t windings=1e6":                        {"out of range"},
		"New Transformer.t wdg=3":                               {"1 to 2"},
		"New Capacitor.c numsteps=1e9":                          {"out of range"},
		"New Line.l rmatrix=[1|0 1]":                            {"too small for 3 phases"},
		"New Line.l rmatrix=[1|0 1|0 0 1] phases=2":             {"2 phases do not fit"},
		"New Line.l length=-1":                                  {"negative"},
		"New Line.l\nOpen Line.l 3":                             {"master.dss:3", "1 to 2"},
		"New Circuit.other":                                     {"second circuit"},
		"Clear\nNew Line.l":                                     {"master.dss:3", "before any circuit"},
		"Clear":                                                 {"no circuit"},
		"Disable Vsource.source":                                {"no source"},
		"Set Frequency=50":                                      {"60 Hz", "50 Hz"},
		"Vsource.source.mvasc1=1e6":                             {"impedance is not finite"},
		"Redirect missing.dss":                                  {"master.dss:2", "missing.dss"},
		"Redirect master.dss":                                   {"cycle", "master.dss -> master.dss"},
		"New LoadShape.s mult=(file=master.dss)":                {"master.dss:1", `"New"`},
		"New LoadShape.s interval=0 mult=[1 2]":                 {"hours"},
		"New RegControl.r":                                      {"no transformer"},
		"BatchEdit Load.a( kw=1":                                {"pattern"},
		"New LineGeometry.g nconds=1\nNew Line.l geom=g":        {"master.dss:3", "without a wire"},
		wire + "New LineGeometry.g 1 wire=w\nNew Line.l geom=g": {"not above the ground"},
		wire + "New LineSpacing.s 2 2 [0 0] [9 9]\nNew Line.l spacing=s wires=[w w]":   {"overlap"},
		"New WireData.w rac=1\nNew LineGeometry.g 1 wire=w h=9\nNew Line.l geometry=g": {"gmrac", "master.dss:2"},
	} {
		t.Run(script, func(t *testing.T) {
			_, err := readMemory(map[string]string{"master.dss": circuitLine + script}, Options{SkipUnsupported: true})
			if err == nil {
				t.Fatal("no fault")
			}
			wantMentions(t, err.Error(), parts...)
		})
	}
}

func TestRedirectLimits(t *testing.T) {
	chain := func(depth, copies int) error {
		files := map[string]string{"master.dss": circuitLine + "Redirect 2.dss", fmt.Sprintf("%d.dss", depth): ""}
		for i := 2; i < depth; i++ {
			files[fmt.Sprintf("%d.dss", i)] = strings.Repeat(fmt.Sprintf("Redirect %d.dss\n", i+1), copies)
		}
		_, err := readMemory(files, Options{})
		return err
	}
	if err := chain(64, 1); err != nil {
		t.Error(err)
	}
	wantMentions(t, fmt.Sprint(chain(65, 1)), "64.dss:1", "more than 64 deep")
	wantMentions(t, fmt.Sprint(chain(60, 2)), "more than 1000 times")
}

func TestFolderIsNotAScript(t *testing.T) {
	_, err := Read(t.TempDir(), Options{})
	wantMentions(t, fmt.Sprint(err), "not a regular file")
}

const unsupportedScript = circuitLine + `New PVSystem.pv bus1=sourcebus
New InvControl.voltvar mode=voltvar
New InvControl.off enabled=no
New Vsource.backup bus1=far
New Generator.g bus1=sourcebus
~ model=3
New Generator.mended bus1=sourcebus model=3
Generator.mended.model=1
AllocateLoads
Set LoadModel=Admittance
Set CktModel=Positive
Set CktModel=Multiphase
New Transformer.t
New RegControl.r t 2 reversible=yes
New LoadShape.held hour=[6 24] mult=[1 0] interpolation=edge
New LoadShape.hourly mult=[1 0] interpolation=edge
New Capacitor.c
New CapControl.pf Transformer.t 1 c pf
~ pctminkvar=80
New CapControl.kvar Transformer.t 1 c kvar pctminkvar=80
`

var unsupportedPlaces = []string{
	"master.dss:3: InvControl.voltvar", "master.dss:5: Vsource.backup: a second source", "master.dss:7: Generator.g",
	"master.dss:10: the command allocateloads", "master.dss:11:", "master.dss:15: RegControl.r",
	"master.dss:16: LoadShape.held", "master.dss:20: CapControl.pf",
}

func TestUnsupportedIsRefusedAllAtOnce(t *testing.T) {
	_, err := readMemory(map[string]string{"master.dss": unsupportedScript}, Options{})
	if err == nil {
		t.Fatal("no fault")
	}
	wantMentions(t, err.Error(), unsupportedPlaces...)
	if lines := strings.Count(err.Error(), "\n") + 1; lines != len(unsupportedPlaces) {
		t.Errorf("%d faults:\n%v", lines, err)
	}
}

func TestUnsupportedIsSkippedAloud(t *testing.T) {
	result, err := readMemory(map[string]string{"master.dss": unsupportedScript}, Options{SkipUnsupported: true})
	if err != nil {
		t.Fatal(err)
	}
	wantMentions(t, strings.Join(result.Notes, "\n"), unsupportedPlaces...)
	if f := result.Feeder; f.Source.Terminal.Bus != "sourcebus" || len(f.Injections) != 3 {
		t.Errorf("source %+v, %d injections", f.Source, len(f.Injections))
	}
}

func TestOneKindOfRefusalCannotHideAnother(t *testing.T) {
	script := circuitLine
	for i := range 100 {
		script += fmt.Sprintf("New InvControl.c%d\n", i)
	}
	_, err := readMemory(map[string]string{"master.dss": script + "New Isource.last"}, Options{})
	wantMentions(t, fmt.Sprint(err), "and 88 more like it", "master.dss:102: Isource.last")
}

func TestControlsStoppedAfterSolveAreNoted(t *testing.T) {
	const regulated = "New Transformer.t\nNew RegControl.r t 2\n"
	for script, noted := range map[string]bool{
		"Solve\nSet ControlMode=off":                              true,
		"Solve\nDisable RegControl.r":                             true,
		"Solve\nTransformer.t.taps=[1 1.05]\nSet ControlMode=off": false,
		"Set ControlMode=off\nSolve":                              false,
		"Solve":                                                   false,
	} {
		if notes := runText(t, regulated+script).Notes; (len(notes) > 0) != noted {
			t.Errorf("%q: notes %q", script, notes)
		}
	}
}
