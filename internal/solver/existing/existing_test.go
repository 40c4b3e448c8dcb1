package existing

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gridplan/internal/solver/limits"
	"gridplan/study"
)

// Every feeder here starts from a stiff source at 12.47 kV, which is 120 V on a ratio of 60.
const (
	source    = "new circuit.c basekv=12.47 bus1=sub r1=1e-6 x1=1e-6 r0=1e-6 x0=1e-6 pu="
	regulator = `new transformer.reg buses=[sub out] kvs=[12.47 12.47] kvas=[9000 9000] xhl=0.001 %loadloss=0.0001
new regcontrol.reg transformer=reg winding=2 band=0.8 ptratio=60 vreg=`
	// Across its 10 Ω of each kind, 1 MW or 1 Mvar moves the voltage by about 0.064 pu.
	line = "new line.main bus1=sub bus2=end r1=10 x1=10 r0=10 x0=10 c1=0 c0=0 length=1 "
	// At its nameplate it drops 2 %.
	service = "new transformer.pole buses=[sub home] kvs=[12.47 0.48] kvas=[50 50] xhl=0.001 %loadloss=2 "
	steady  = " pf=1 vminpu=0.5 vmaxpu=2"
)

func studyOf(t *testing.T, script string, loadScale ...float64) *study.Study {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.dss")
	if err := os.WriteFile(path, []byte(script+"\nset voltagebases=[12.47 0.48]\ncalcvoltagebases\n"),
		0o600); err != nil {
		t.Fatal(err)
	}
	opened, err := study.OpenFeeder(path, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return &study.Study{
		Feeder: opened.Network.Feeder, Network: opened.Network, Limits: study.DefaultLimits(), LoadScale: loadScale,
		Horizon: study.Horizon{
			Start: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), Step: time.Minute, Slots: len(loadScale),
		},
	}
}

func TestCauses(t *testing.T) {
	for _, c := range []struct {
		script []string
		want   []string // the start of each sentence
	}{
		{[]string{source + "1.05", line}, nil},
		{[]string{source + "1.06", line},
			[]string{"2 buses pass v_max from the source on, which is set to 1.06 pu; the worst is"}},
		{[]string{source + "0.94", line},
			[]string{"2 buses fall short of v_min from the source on, which is set to 0.94 pu"}},
		{[]string{source + "1", regulator + "127"},
			[]string{"1 bus passes v_max below a regulator set to 127 V (reg): bus.out at 1.056"}},
		{[]string{source + "0.85", regulator + "120"}, []string{
			"1 bus falls short of v_min from the source on",
			"1 bus falls short of v_min below a regulator that has run out of taps (reg): bus.out at 0.9350 pu."}},
		{[]string{source + "1", line, "new capacitor.c1 bus1=end kv=12.47 kvar=1000"},
			[]string{"1 bus passes v_max beside capacitor c1: bus.end at 1.06"}},
		{[]string{source + "1", line + "normamps=40", "new capacitor.off bus1=end kv=12.47 kvar=1000 states=[0]",
			"new generator.farm bus1=end kv=12.47 kw=1000" + steady}, []string{
			"1 line is overloaded by generation that flows back: line.main at 109 %.",
			"1 bus passes v_max beside generation (farm)"}},
		{[]string{source + "1.03", service + "taps=[1 1.025]"}, []string{
			"1 bus passes v_max below a transformer whose ratio or tap raises the voltage (pole): bus.home at 1.055"}},
		{[]string{source + "1", line, "new load.town bus1=end kv=12.47 kw=1000" + steady}, []string{
			"1 bus falls short of v_min by the drop along the lines from the source: bus.end at 0.92"}},
		{[]string{source + "1", service, "new load.home bus1=home kv=0.48 kw=141" + steady}, []string{
			"1 transformer is overloaded by its own customers: transformer.pole at 300 %.",
			"1 bus falls short of v_min by the drop in a service transformer and its secondary (pole): " +
				"bus.home at 0.9400 pu."}},
	} {
		s := studyOf(t, strings.Join(c.script, "\n"), 1)
		groups, err := Find(t.Context(), s, 1)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, g := range groups {
			got = append(got, g.Sentence(s.Feeder))
		}
		if !slices.EqualFunc(got, c.want, strings.HasPrefix) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func TestWorstSlotAndCountSpanTheParts(t *testing.T) {
	s := studyOf(t, source+"1\n"+service+"\nnew load.home bus1=home kv=0.48 kw=50"+steady)
	slots := limits.PartSlots(s.Network) + 10
	s.Horizon.Slots, s.LoadScale = slots, slices.Repeat([]float64{0.5}, slots)
	s.LoadScale[3], s.LoadScale[slots-5], s.LoadScale[slots-1] = 1.2, 1.5, 1.1
	groups, err := Find(t.Context(), s, 1)
	if err != nil || len(groups) != 1 || len(groups[0]) != 1 {
		t.Fatalf("got %v, %v", groups, err)
	}
	if v := groups[0][0]; v.Slot != slots-5 || v.Slots != 3 || v.Limit != 100 {
		t.Errorf("got %+v", v)
	}
}
