package study

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gridplan/feeders/network"
)

// street has a primary of two buses, and a service transformer to a house.
const street = `new circuit.street basekv=12.47 bus1=sub
new line.main bus1=sub bus2=pole normamps=200 emergamps=300
new line.spur bus1=pole bus2=spare
new transformer.t1 buses=[pole low] kvs=[12.47 0.48] kvas=[100 100] normhkva=110 emerghkva=160
new transformer.t2 buses=[pole shop] kvs=[12.47 0.48] kvas=[50 50]
new line.drop bus1=low bus2=house normamps=100
new load.house bus1=house kv=0.48 kw=10
set voltagebases=[12.47 0.48]
calcvoltagebases
`

const exceptionsHeader = "element,v_min,v_max,loading_percent,rating_amps,rating_kva,ignore\n"

// readStreet reads a study of the street, with a vehicle at the shop.
func readStreet(t *testing.T, limits, exceptions string) (*Study, error) {
	t.Helper()
	changes := files{
		"street.dss": street,
		"study.toml": strings.Replace(head, "ieee13", "street.dss", 1) + "[limits]\n" + limits + "\n",
		"evs.csv":    evsHeader + "ev1,shop,a" + stay + "5,7.2\n",
	}
	if exceptions != "" {
		changes["study.toml"] += "[exceptions]\nfile = \"own.csv\"\n"
		changes["own.csv"] = exceptionsHeader + exceptions
	}
	dir := t.TempDir()
	for name, text := range with(changes) {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return Read(dir, Options{})
}

func TestEachBusHasItsOwnLimit(t *testing.T) {
	usual, none := VoltageLimit{0.95, 1.05}, VoltageLimit{0, math.Inf(1)}
	for _, c := range []struct {
		name, limits, exceptions string
		want                     map[string]VoltageLimit
	}{
		{"by default", "", "", map[string]VoltageLimit{"sub": usual, "spare": usual, "house": usual}},
		{"customers have a load or a device", `voltage_at = "customers"`, "",
			map[string]VoltageLimit{"sub": none, "low": none, "house": usual, "shop": usual}},
		{"a band keeps the side that it leaves out", "bands = [{ kv = 12.5, v_min = 0.975 }]", "",
			map[string]VoltageLimit{"pole": {0.975, 1.05}, "house": usual}},
		{"bands as sections", "[[limits.bands]]\nkv = 0.48\nv_min = 0.9\nv_max = 1.1", "",
			map[string]VoltageLimit{"pole": usual, "low": {0.9, 1.1}}},
		{"rows override bands and each other", "bands = [{ kv = 12.47, v_min = 0.975 }]",
			"bus.s*,,1.07,,,,\nBUS.Spare,0.9,,,,,\n",
			map[string]VoltageLimit{"sub": {0.975, 1.07}, "spare": {0.9, 1.07}, "shop": {0.95, 1.07}, "low": usual}},
		{"a later figure ends ignoring", "", "bus.s*,,,,,,yes\nbus.s??,,1.06,,,,\n",
			map[string]VoltageLimit{"sub": {0.95, 1.06}, "spare": none, "shop": none, "pole": usual}},
		{"only a full name makes a customer", `voltage_at = "customers"`, "bus.*,,1.06,,,,\nbus.pole,0.97,,,,,\n",
			map[string]VoltageLimit{"sub": none, "pole": {0.97, 1.06}, "house": {0.95, 1.06}}},
	} {
		s, err := readStreet(t, c.limits, c.exceptions)
		must(t, err)
		for name, want := range c.want {
			bus, _ := s.Network.BusIndex(name)
			if got := s.VoltageLimits()[bus]; got != want {
				t.Errorf("%s: bus %s has %v, want %v", c.name, name, got, want)
			}
		}
	}
}

func TestEachConductorHasItsOwnLimit(t *testing.T) {
	const ampsPerKVA = 1 / (1.7320508075688772 * 12.47) // of a primary winding
	t1, t2 := 100*ampsPerKVA, 50*ampsPerKVA
	for _, c := range []struct {
		name, limits, exceptions string
		want                     map[string]LoadingLimit
	}{
		{"nameplate", "", "",
			map[string]LoadingLimit{"line.main": {200, 100}, "line.spur": {0, 100}, "transformer.t1": {t1, 100}}},
		{"normal", `ratings = "normal"`, "",
			map[string]LoadingLimit{"line.main": {200, 100}, "transformer.t1": {t1, 110}, "transformer.t2": {t2, 100}}},
		{"a share of emergency", "ratings = \"emergency\"\ntransformer_loading_percent = 90\ndefault_amps = 50", "",
			map[string]LoadingLimit{
				"line.main": {200, 150}, "line.drop": {100, 100}, "line.spur": {50, 100}, "transformer.t1": {t1, 144},
				"transformer.t2": {t2, 90}}},
		{"a rating replaces all that are stated", `ratings = "emergency"`,
			"line.*,,,,80,,\ntransformer.t1,,,120,,150,\n",
			map[string]LoadingLimit{"line.main": {80, 100}, "line.spur": {80, 100}, "transformer.t1": {1.5 * t1, 120}}},
		{"ignored", "", "*,,,,,,true\nline.drop,,,130,,,\n",
			map[string]LoadingLimit{"line.main": {200, math.Inf(1)}, "line.drop": {100, 130}}},
	} {
		s, err := readStreet(t, c.limits, c.exceptions)
		must(t, err)
		for name, want := range c.want {
			g := slices.IndexFunc(s.Network.Currents, func(g network.CurrentGauge) bool {
				return g.Element == name && (!g.Transformer || g.NominalVolts > 1000)
			})
			got := s.LoadingLimits()[g]
			if math.Abs(got.RatingAmps-want.RatingAmps) > 1e-9 || got.Percent != want.Percent {
				t.Errorf("%s: %s has %v, want %v", c.name, name, got, want)
			}
		}
	}
}

func TestFaultsInLimits(t *testing.T) {
	for _, c := range []struct{ limits, exceptions, want string }{
		{`existing = "best"`, "", `study.toml:6: limits.existing is "best"; give "slot" or "worst" or "ignore"`},
		{`ratings = "summer"`, "", `give "nameplate" or "normal" or "emergency"`},
		{"bands = 3", "", "limits.bands is 3; give a list such as"},
		{"bands = [{ kv = 0.24, v_min = 0.9 }]", "",
			"study.toml:6: the feeder has no buses at 0.24 kV; give one of its levels, line to line: 12.47, 0.48"},
		{"bands = [{ kv = 0.48, v_min = 114 }]", "",
			"study.toml:6: v_min of band 1 is 114; give a number from 0.1 to 2"},
		{"bands = [{ kv = 0.48, vmin = 0.9 }]", "", `band 1 has the unknown key "vmin"`},
		{"bands = [{ v_min = 0.9 }]", "", "band 1 is incomplete"},
		{"bands = [{ kv = 0.48, v_min = 1.06 }]", "", "at 0.48 kV, v_min, 1.06, is not below v_max, 1.05"},
		{"bands = [{ kv = 0.48, v_min = 0.9 }, { kv = 0.48, v_max = 1.1 }]", "", "two bands for 0.48 kV"},
		{"[exceptions]\nsheet = \"a\"", "", "[exceptions] names no file"},
		{"[exceptions]\nfile = \"gone.csv\"", "", "gone.csv: file does not exist"},
		{"", "house,0.9,,,,,\n", `own.csv:2: the source supplies no "house"; did you mean "bus.house"?`},
		{"", "t*x,,,120,,,\nline.mian,,,120,,,\n",
			`own.csv:3: the source supplies no "line.mian"; did you mean "line.main"?`},
		{"", "hou*,0.9,,,,,\n", `did you mean "bus.hou*"?`},
		{"", "bus.house,114,,,,,\n", "v_min is 114; give it in per unit"},
		{"", "line.main,,,1.2,,,\n", "loading_percent is 1.2; give a percentage"},
		{"", "line.main,0.9,,,,,\n", "v_min is for a bus, and line.main is none"},
		{"", "transformer.t1,,,,50,,\n", "rating_amps is for a line"},
		{"", "line.main,,,,,,\n", "the row says nothing of line.main"},
		{"", "line.main,,,120,,,true\n", "both ignores"},
		{"", "line.main,,,,,,maybe\n", `ignore is "maybe"`},
		{"", "bus.*,,1.0,,,,\nbus.low,1.01,,,,,\n", "own.csv:3: at bus low, v_min, 1.01, is not below v_max, 1"},
	} {
		if _, err := readStreet(t, c.limits, c.exceptions); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestNotesOnLimits(t *testing.T) {
	s, err := readStreet(t, `ratings = "emergency"`, "line.main,,,120,,,\ntransformer.x*,,,120,,,\n")
	must(t, err)
	expectNote(t, s, "own.csv:3: the pattern matches no element")
	expectNote(t, s, "1 of the feeder's 2 transformers state no emergency rating")
	expectNote(t, s, "1 of the feeder's 3 lines state no emergency rating")
}

func TestLimitsFileIsReadOnlyIfNamed(t *testing.T) {
	s := mustRead(t, files{"limits.csv": "element,ignore\n*,true\n"})
	if s.Exceptions != nil {
		t.Errorf("read %v", s.Exceptions)
	}
	expectNote(t, s, "limits.csv was not read")
}

func TestLimitsAreWrittenBack(t *testing.T) {
	s, err := readStreet(t, `existing = "ignore"
voltage_at = "customers"
ratings = "normal"
bands = [{ kv = 12.47, v_min = 0.975 }, { kv = 0.48, v_min = 0.9, v_max = 1.1 }]`,
		"bus.h*,0.91,1.09,,,,\nline.main,,,120,250,,\ntransformer.t1,,,,,75,\ntransformer.t2,,,,,,true\n")
	must(t, err)
	written, err := Files(s)
	must(t, err)
	again, err := readFiles(written)
	must(t, err)
	if again.Limits != s.Limits || !reflect.DeepEqual(again.Bands, s.Bands) ||
		!reflect.DeepEqual(again.Exceptions, s.Exceptions) {
		t.Errorf("got %+v, %v and %v", again.Limits, again.Bands, again.Exceptions)
	}
	if !reflect.DeepEqual(again.LoadingLimits(), s.LoadingLimits()) {
		t.Errorf("the feeder's ratings changed: %v", again.LoadingLimits())
	}
}

func TestWildcards(t *testing.T) {
	for _, c := range []struct {
		pattern, name string
		want          bool
	}{
		{"*", "", true}, {"a*", "a", true}, {"a?", "a", false}, {"*ab", "aab", true}, {"a*b*c", "abxbc", true},
		{"a*b", "abc", false}, {"z?rich", "zürich", true}, {"l[1]/*", "l[1]/2", true}, {"*?*?", "é", false},
	} {
		if matches(c.pattern, c.name) != c.want {
			t.Errorf("%q and %q: want %v", c.pattern, c.name, c.want)
		}
	}
}
