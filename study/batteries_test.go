package study

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders"
)

const (
	early = ",645,b,2026-07-15 12:00,2026-07-15 12:30,7,"
	late  = ",671,a,2026-07-15 13:00,2026-07-15 14:00,7,"
)

func staysWith(columns string, rows ...string) files {
	return files{"evs.csv": "id,bus,phase,arrival,departure,max_kw," + columns + "\n" + strings.Join(rows, "\n") + "\n"}
}

func TestBatteryRefusals(t *testing.T) {
	const pack = "capacity_kwh,arrival_soc_percent"
	for want, changes := range map[string]files{
		"evs.csv:2: arrival_soc_percent is 0.5, which looks like a fraction": staysWith(pack, "a"+early+"40,0.5"),
		"efficiency_percent is 1, which looks like a fraction": staysWith(pack+",efficiency_percent",
			"a"+early+"40,50,1"),
		"arrival_soc_percent is 120":               staysWith(pack, "a"+early+"40,120"),
		"no arrival_soc_percent":                   staysWith(pack, "a"+early+"40,"),
		"capacity_kwh is 0":                        staysWith(pack, "a"+early+"0,50"),
		"neither an energy_kwh nor a capacity_kwh": staysWith(pack, "a"+early+","),
		"no column energy_kwh":                     staysWith("kva", "a"+early+"8"),
		"no capacity_kwh to go with discharge_kw": staysWith("energy_kwh,discharge_kw",
			"a"+early+"1,7"),
		"min_kw, 8, is above max_kw, 7": staysWith("energy_kwh,min_kw",
			"a"+early+"1,8"),
		"kva, 6, is below the rating of 7 kW": staysWith("energy_kwh,kva",
			"a"+early+"1,6"),
		`site "yard" is unknown`: staysWith("energy_kwh,site",
			"a"+early+"1,yard"),
		"evs.csv:3: capacity_kwh is 50, but line 2": staysWith("vehicle,"+pack,
			"a"+early+"v,40,50", "b"+late+"v,50,"),
		`evs.csv:3: vehicle "v" arrives before`: staysWith("vehicle,"+pack,
			"a"+early+"v,40,50", "b"+early+"v,,"),
		`sites.csv:3: site "a" is also on line 2`:      {"sites.csv": "site,max_kw\na,1\na,2\n"},
		`storage.csv:2: id "ev1" is also at evs.csv:2`: {"storage.csv": "id,bus,phase,capacity_kwh,max_kw,initial_soc_percent\nev1,645,b,9,9,50\n"},
		"there is no column sun": {"generators.csv": strings.TrimSpace(
			dgHeader) + ",available\ng,645,b,0,9,0,0,0,0,sun\n"},
		"curtail is not set": {"study.toml": head +
			"[pv]\ncurtailment_price = 4\n"},
	} {
		if _, err := readFiles(with(changes)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestBatteriesAreReadAndWritten(t *testing.T) {
	all := staysWith("vehicle,capacity_kwh,arrival_soc_percent,efficiency_percent,trip_kwh,energy_kwh,min_kw,kva,site",
		"b"+late+"v,40,30,,,2,,,", "a"+early+"v,,57,93,4,,1.4,8,yard", "plain"+early+",,,,,3,,,")
	all["sites.csv"] = "site,max_kw\nyard,20\n"
	all["storage.csv"] = "id,bus,phase,capacity_kwh,max_kw,initial_soc_percent\nshed,671,abc,90,30,7\n"
	all["generators.csv"] = strings.TrimSpace(dgHeader) + ",available\ng,645,b,0,9,0,0,0,0,sun\nh,645,b,0,9,0,0,0,0,\n"
	all["profiles.csv"] = "time,load,price,sun\n2026-07-15 12:00,0.5,10,1\n2026-07-15 13:00,0.75,-20,0.25\n"
	s := mustRead(t, all)
	got, want := *s.Vehicles[0].Battery, (Battery{CapacityKWh: 40, InitialSoC: 0.57, MaxSoC: 1, Efficiency: 0.93})
	if got != want || s.Vehicles[2].Battery != nil || s.FleetSize() != 2 {
		t.Errorf("got %+v, want %+v, in a fleet of %d", got, want, s.FleetSize())
	}
	b := s.Storage[0]
	if b.DischargeKW != 30 || b.FinalSoC != 0.07 || len(b.Legs) != 3 ||
		!slices.Equal(s.Generators[0].Available, []float64{1, 1, 0.25, 0.25}) {
		t.Errorf("got %+v and %+v", b, s.Generators[0])
	}
	expectNote(t, s, "evs.csv:2: arrival_soc_percent is not used")
	written, err := Files(s)
	must(t, err)
	again, err := readFiles(written)
	must(t, err)
	if !reflect.DeepEqual([]any{s.Vehicles, s.Storage, s.Sites, s.Generators},
		[]any{again.Vehicles, again.Storage, again.Sites, again.Generators}) {
		t.Errorf("the study changed when written as %q", written)
	}
}

func TestCurtailmentFollowsEachPVSystem(t *testing.T) {
	s := mustRead(t, nil)
	injection := func(name string, kind feeders.InjectionKind, kw float64, daily string,
		nodes ...int) feeders.Injection {
		return feeders.Injection{Name: name, Kind: kind, Terminal: feeders.Terminal{Bus: "671", Nodes: nodes},
			Phases: 1, KV: 2.4, KW: kw, Daily: daily,
			Model: feeders.ConstantPower, VMinPU: 0.9, VMaxPU: 1.1}
	}
	s.Feeder.Shapes = []feeders.Shape{{Name: "sun", IntervalHours: 1, P: []float64{0.8, 0.2}}}
	s.Feeder.Injections = []feeders.Injection{
		injection("roof", feeders.Photovoltaic, 10, "sun", 2, 0), injection("diesel", feeders.Generator, 99, "", 1, 0),
		injection("barn", feeders.Photovoltaic, 5, "", 1, 3),
	}
	written, err := Files(s)
	must(t, err)
	written[settingsFile] = append(written[settingsFile], "[pv]\ncurtail = true\ncurtailment_price = 40\n"...)
	s, err = readFiles(written)
	must(t, err)
	for i := range s.Generators {
		s.Generators[i].Legs = nil
	}
	want := []Generator{
		{ID: "pv.roof", Port: feeders.Port{Bus: "671", Phases: feeders.B}, MinKW: -8, CostPerMWh: -40,
			Available: []float64{1, 1, 0.25, 0.25}},
		{ID: "pv.barn", Port: feeders.Port{Bus: "671", Phases: feeders.A | feeders.C}, MinKW: -5, CostPerMWh: -40,
			Available: []float64{1, 1, 1, 1}},
	}
	if !reflect.DeepEqual(s.Generators, want) {
		t.Errorf("got %+v, want %+v", s.Generators, want)
	}
}
