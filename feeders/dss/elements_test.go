package dss

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gridplan/feeders"
)

// The IEEE 13-node test feeder's published ohms and microsiemens for a mile of
// configurations 601, 606 and 607, which are also Kersting's examples.
func TestPublishedLineConfigurations(t *testing.T) {
	const library = `Set EarthModel=Carson
New WireData.556 rac=0.1859 gmrac=0.0313 diam=0.927 runits=mi gmrunits=ft radunits=in
New WireData.4/0 rac=0.592 gmrac=0.00814 diam=0.563 runits=mi gmrunits=ft radunits=in
New WireData.copper rac=0.607 gmrac=0.01113 diam=0.368 runits=mi gmrunits=ft radunits=in
New CNData.250 runits=mi radunits=in gmrunits=ft inslayer=0.22 diains=1.06 diacable=1.29
~ rac=0.41 gmrac=0.0171 diam=0.567 rstrand=14.8722 gmrstrand=0.00208 diastrand=0.0641 k=13
New TSData.1/0 runits=mi radunits=in gmrunits=ft inslayer=0.22 diains=0.82 diacable=1.06
~ rac=0.97 gmrac=0.0111 diam=0.368 diashield=0.88 tapelayer=0.005 tapelap=50
New LineSpacing.500 4 3 x=[2.5 0 7 4] h=[28 28 28 24]
New LineSpacing.515 3 3 x=[0 0.5 1] h=[-4 -4 -4]
New LineSpacing.520 2 1 x=[0 0.25] h=[-4 -4]
New Line.l length=1 units=mi `
	for _, c := range []struct {
		construction string
		ohms         []complex128 // the first row
		tolerance    float64
		microsiemens []float64
	}{
		{"spacing=500 wires=[556 556 556 4/0]", []complex128{0.3465 + 1.0179i, 0.1560 + 0.5017i, 0.1580 + 0.4236i},
			2e-4, []float64{6.2998, -1.9958, -1.2595}},
		{"spacing=515 cncables=[250 250 250]", []complex128{0.7982 + 0.4463i, 0.3192 + 0.0328i, 0.2849 - 0.0143i}, 2e-4,
			nil},
		// Kersting's spacing of 3 in
		{"spacing=520 tscables=[1/0] wires=[copper]", []complex128{1.3219 + 0.6743i}, 1e-3, nil},
	} {
		line := runText(t, library+c.construction).Feeder.Lines[0]
		for j, want := range c.ohms {
			wantCloseComplex(t, c.construction, line.ZOhm[j], want, c.tolerance)
		}
		for j, want := range c.microsiemens { // published with ε0 = 0.01424 µF/mi, 0.07 % low
			wantClose(t, c.construction, line.CNanofarad[j]*2*math.Pi*60/1000, want, 1e-3*math.Abs(want))
		}
	}
}

func TestSourceMeetsItsFaultLevels(t *testing.T) {
	s := runText(t, "~ basekv=10 mvasc3=100 mvasc1=60 x1r1=4 x0r0=3").Feeder.Source
	wantCloseComplex(t, "Z1", s.Z1Ohm, (1+4i)/complex(math.Sqrt(17), 0), 1e-12)
	wantClose(t, "|2·Z1 + Z0|", cmplx.Abs(2*s.Z1Ohm+s.Z0Ohm), 5, 1e-12)
	wantClose(t, "X0/R0", imag(s.Z0Ohm)/real(s.Z0Ohm), 3, 1e-12)
}

func TestLoadPower(t *testing.T) {
	for properties, want := range map[string]complex128{
		"kw=80 pf=-0.8":                    80 - 60i,
		"kw=80 kvar=10 pf=1":               80 + 10i,
		"pf=0.8 kvar=10 kw=80":             80 + 60i,
		"kw=40 kvar=30\n~ kw=80":           80 + 60i,
		"kva=100 pf=0.6":                   60 + 80i,
		"kva=100 pf=0":                     100i,
		"pf=0.8 xfkva=200":                 80 + 60i,
		"xfkva=100 pf=0.8":                 44 + 33i,
		"pf=1 kwh=1440 cfactor=3":          6,
		"pf=1 xfkva=10\nSet AllocationF=2": 20,
	} {
		l := runText(t, "New Load.a "+properties).Feeder.Loads[0]
		wantCloseComplex(t, properties, complex(l.KW, l.KVAR), want, 1e-12)
	}
}

func TestOnlyStatedRatingsAreKept(t *testing.T) {
	f := runText(t, `New LineCode.rated normamps=200
New LineCode.unrated
New WireData.w rac=1 radius=0.01 normamps=300
New LineGeometry.g 1 1 wire=w h=30
New Line.none linecode=unrated
New Line.coded linecode=rated
New Line.own linecode=rated normamps=50
New Line.wire geometry=g`).Feeder
	for i, want := range []float64{0, 200, 50, 300} {
		wantClose(t, f.Lines[i].Name, f.Lines[i].RatingAmps, want, 0)
	}
}

func TestSwitching(t *testing.T) {
	for script, want := range map[string]string{
		"Open Line.s":                                     "[true true true] []",
		"Open Line.s term=2\nClose Line.s 2 2":            "[] [true false true]",
		"Open Line.s 1 3\nClose Line.s 1":                 "[] []",
		"New SwtControl.c Line.s 2 action=open":           "[] [true true true]",
		"New SwtControl.c Line.s state=o\n~ action=close": "[] []",
		"New Fuse.f Line.s 1 ratedcurrent=65":             "[] []",
		"New Fuse.f Line.s 1 state=[closed open closed]":  "[false true false] []",
		"New Relay.r monitoredobj=Line.s action=trip":     "[true true true] []",
	} {
		l := runText(t, "New Line.s a b switch=yes\n"+script).Feeder.Lines[0]
		if got := fmt.Sprint(l.OpenFrom, l.OpenTo); got != want || l.Kind != feeders.Switch {
			t.Errorf("%q gives %s, want %s", script, got, want)
		}
	}
}

func TestControls(t *testing.T) {
	f := runText(t, `New Line.l
New Transformer.t
New Capacitor.c
New RegControl.r t 2 122 2 20 700 3 9 ptphase=max bus=far.3 tapnum=4 delay=30
New CapControl.k Line.L 2 C kvar on=150 off=-225 voltoverride=y vmin=117 ptphase=avg ctphase=2 delayoff=40`).Feeder
	g := f.Regulators[0]
	if g.Transformer != "t" || g.Winding != 1 || g.TapWinding != 1 || g.SetVolts != 122 || g.BandVolts != 2 ||
		g.RemotePTRatio != 20 ||
		g.CTPrimaryAmps != 700 || g.CompensatorVolts != 3+9i || g.Phase != feeders.HighestPhase ||
		g.Remote.Nodes[0] != 3 || g.DelaySeconds != 30 {
		t.Errorf("regulator %+v", g)
	}
	wantClose(t, "tap", f.Transformers[0].Windings[1].Tap, 1.025, 1e-12)
	want := feeders.CapacitorControl{
		Name: "k", Capacitor: "c", Element: "line.l", Terminal: 1, Kind: feeders.ByKVAR, On: 150, Off: -225,
		PTRatio: 60, CTRatio: 60,
		PTPhase: feeders.AveragePhase, CTPhase: 1, VoltageOverride: true, MinVolts: 117, MaxVolts: 126,
		OnDelaySeconds: 15, OffDelaySeconds: 40, DeadTimeSeconds: 300,
	}
	if f.CapacitorControls[0] != want {
		t.Errorf("capacitor control %+v", f.CapacitorControls[0])
	}
}

func TestPhotovoltaicCurvesShapeTheOutput(t *testing.T) {
	f := runText(t, `New LoadShape.sun npts=5 mult=[0 0.2 1 0.5 0.2]
New TShape.heat npts=5 temp=[25 25 75 25 25]
New XYCurve.derate points=[25 1, 75 0.8]
New XYCurve.efficiency points=[0 0.9, 1 1]
New PVSystem.a pmpp=100 kva=100 %cutin=30 %cutout=10 daily=sun tdaily=heat p-tcurve=derate effcurve=efficiency
New PVSystem.b like=a`).Feeder
	out := f.Shapes[len(f.Shapes)-1]
	if len(f.Shapes) != 2 || !out.Actual || f.Injections[0].Daily != out.Name || f.Injections[1].Daily != out.Name {
		t.Fatalf("shapes %+v for %+v", f.Shapes, f.Injections)
	}
	// 20 kW is too little to start the inverter, but enough to keep it running.
	want := []float64{0, 0, 80 * 0.98, 50 * 0.95, 20 * 0.92}
	if !slices.EqualFunc(out.P, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("output %v, want %v", out.P, want)
	}
}
