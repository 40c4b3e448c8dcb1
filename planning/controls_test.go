package planning_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gridplan/planning"
	"gridplan/study"
	"gridplan/validation"
)

// At the end of 10 Ω from a stiff source of 12.47 kV, a draw of P leaves a voltage V in pu
// with P = V·(1 − V)·shortCircuitKW.
const shortCircuitKW = 12.47 * 12.47 * 1000 / 10

const tenOhms = `new circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
new line.sm bus1=s bus2=m r1=10 r0=10 x1=1e-4 x0=1e-4 c1=0 c0=0 length=1
`

// depot is a study of two hours, with one three-phase charger of 3 MW.
func depot(t *testing.T, circuit, settings, bus string, needKWh float64) *study.Study {
	t.Helper()
	folder := t.TempDir()
	for name, text := range map[string]string{
		"feeder.dss":   circuit + "\nset voltagebases=[12.47 0.48]\ncalcvoltagebases\n",
		"study.toml":   "feeder = 'feeder.dss'\nstart = '2026-01-05 00:00'\nstep = '1h'\nslots = 2\n" + settings,
		"profiles.csv": "time,load,price\n2026-01-05 00:00,1,30\n2026-01-05 01:00,1,30\n",
		"evs.csv": "id,bus,phase,arrival,departure,energy_kwh,max_kw\n" +
			fmt.Sprintf("vans,%s,abc,2026-01-05 00:00,2026-01-05 02:00,%v,3000\n", bus, needKWh),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	s, err := study.Read(folder, study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantServed(t *testing.T, r *planning.Result, lowKWh, highKWh float64) {
	t.Helper()
	if kwh := r.Outcomes[0].DeliveredKWh; kwh < lowKWh || kwh > highKWh {
		t.Errorf("%v kWh is served, want %v to %v", kwh, lowKWh, highKWh)
	}
}

// At its top tap of 1.1 the regulator holds 0.95 pu down to 0.95/1.1 above it. With the tap as
// it is when idle, only two fifths of that would fit.
func TestRegulatorIsUsedToItsLastTap(t *testing.T) {
	const needKWh, abovePU = 5000, 0.95 / 1.1
	s := depot(t, tenOhms+`new transformer.r buses=[m b] kvs=[12.47 12.47] kvas=[20000 20000] xhl=0.001 %loadloss=0.0001
new regcontrol.r transformer=r winding=2 vreg=121 band=2 ptratio=60`, "[limits]\nvoltage_at = 'customers'", "b",
		needKWh)
	r := solveSafely(t, s, planning.Optimal)
	const fitsKWh = 2 * abovePU * (1 - abovePU) * shortCircuitKW
	wantServed(t, r, fitsKWh-rivalShare*needKWh, fitsKWh+rivalShare*needKWh)
	if r.UnservedLowerBoundKWh < 0.8*(needKWh-fitsKWh) {
		t.Errorf("only %v of %v kWh is proved short", r.UnservedLowerBoundKWh, needKWh-fitsKWh)
	}
}

// The transformer has no charger below it. Its load of 98 kW takes its rated current at 0.98 pu,
// and 0.1 % more, which counts as held, at 0.979.
func TestSagOverloadsAnotherTransformer(t *testing.T) {
	s := depot(t, tenOhms+`new transformer.shop buses=[m low] kvs=[12.47 0.48] kvas=[100 100] xhl=0.001 %loadloss=0.0001
new load.shop bus1=low kv=0.48 kw=98 pf=1 vminpu=0.5`, "", "m", 1000)
	r := solveSafely(t, s, planning.Optimal)
	fitsKWh := func(pu float64) float64 { return 2 * (pu*(1-pu)*shortCircuitKW - 98) }
	wantServed(t, r, fitsKWh(0.98), fitsKWh(0.979))
	if !strings.Contains(r.Outcomes[0].Reason, "transformer.shop") {
		t.Errorf("the reason is %q", r.Outcomes[0].Reason)
	}
	for _, b := range r.Binding {
		if b.Element != "transformer.shop" {
			t.Errorf("%+v binds, and the voltage is far from its limit", b)
		}
	}
}

// The capacitor raises the voltage by 3.5 V, and its dead band is 2 V. So it hunts between about
// 1,500 and 2,300 kW, where the even rate lies.
func TestHuntingIsSteeredRound(t *testing.T) {
	s := depot(t, `new circuit.c basekv=12.47 bus1=s mvasc3=1e7 mvasc1=1e7
new line.sb bus1=s bus2=b r1=2 r0=2 x1=5 x0=5 c1=0 c0=0 length=1
new capacitor.c bus1=b kv=12.47 kvar=900 states=[0]
new capcontrol.c capacitor=c element=line.sb terminal=2 type=voltage ptratio=60 onsetting=117.5 offsetting=119.5`, "",
		"b", 3800)
	s.CostQuadratic = 10
	even := validation.Schedule{Vehicles: []validation.Rates{{KW: []float64{1900, 1900}}}}
	if replay(t, s, even).Held() {
		t.Fatal("the even rate holds, so the study tests nothing")
	}
	wantStatus(t, solveSafely(t, s, planning.Optimal), planning.Solved)
}
