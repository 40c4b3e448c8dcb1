package study

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/xuri/excelize/v2"

	"gridplan/feeders"
)

type files = map[string]string

const (
	head      = "feeder = \"ieee13\"\nstart = \"2026-07-15 12:00\"\nstep = \"30m\"\nslots = 4\n"
	evsHeader = "id,bus,phase,arrival,departure,energy_kwh,max_kw\n"
	stay      = ",2026-07-15 12:10,2026-07-15 13:45,"
	dgHeader  = "id,bus,phase,p_min_kw,p_max_kw,q_min_kvar,q_max_kvar,cost_quadratic,cost_linear\n"
	absent    = "(absent)"
)

// with gives a small study on IEEE 13, with some files changed.
func with(changes files) files {
	all := files{
		"study.toml":   head,
		"profiles.csv": "time,load,price\n2026-07-15 12:00,0.5,10\n2026-07-15 13:00,0.75,-20\n",
		"evs.csv":      evsHeader + "ev1,645,b" + stay + "5,7.2\n",
	}
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_, text string) bool { return text == absent })
	return all
}

func readFiles[T string | []byte](all map[string]T) (*Study, error) {
	fsys := fstest.MapFS{}
	for name, text := range all {
		fsys[name] = &fstest.MapFile{Data: []byte(text)}
	}
	return ReadFS(fsys, "", Options{})
}

func mustRead(t testing.TB, changes files) *Study {
	t.Helper()
	s, err := readFiles(with(changes))
	must(t, err)
	return s
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectNote(t *testing.T, s *Study, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(s.Notes, "\n"), want) {
		t.Errorf("no note says %q: %q", want, s.Notes)
	}
}

func TestRefusals(t *testing.T) {
	toml := func(more string) files { return files{"study.toml": head + more} }
	swap := func(old, text string) files { return files{"study.toml": strings.Replace(head, old, text, 1)} }
	evs := func(rows string) files { return files{"evs.csv": evsHeader + rows} }
	profiles := func(text string) files { return files{"profiles.csv": text} }
	for _, c := range []struct {
		changes files
		want    string
	}{
		{files{"study.toml": absent}, "study.toml: file does not exist"},
		{toml("\n[limits]\nv_mim = 0.9\n"), `study.toml:7: unknown key "limits.v_mim"; did you mean "v_min"?`},
		{toml("v_min = 0.9\n"), `study.toml:5: unknown key "v_min"; "v_min" belongs under [limits]`},
		{toml("[supply]\ntime_zone = \"UTC\"\n"), `"time_zone" belongs above the first [section]`},
		{toml("[limit]\nv_min = 0.9\n"), "did you mean the section [limits]?"},
		{toml("limits = {v_min = \"0.9\"}\n"), `study.toml:5: limits.v_min is "0.9"; give a number`},
		{toml("[[limits]]\nv_min = 0.9\n"), "write [limits] on a line of its own"},
		{toml("[limits]\nv_min = 95\n"), "study.toml:6: limits.v_min is 95; give a number from 0 to 2"},
		{toml("[limits]\nv_min = 1.06\n"), "is not below v_max"},
		{toml("[limits]\nsubstation_kva = nan\n"), "substation_kva is NaN"},
		{toml("[supply]\ncost_quadratic = -1\n"), "cost_quadratic is -1"},
		{toml("version = 2\nnovelty = 1\n"), "study.toml:5: the study is in format version 2"},
		{toml("slots = 5\n"), "study.toml:5: this is not valid TOML"},
		{toml("x = " + strings.Repeat("[", 500_000)), "not valid TOML"},
		{toml("time_zone = \"Denver\"\n"), `study.toml:5: time_zone "Denver" is not a known time zone`},
		{toml("time_zone = \"Local\"\n"), "not a known time zone"},
		{toml("[price]\nvalue = 3\nfile = \"p.csv\"\n"), "both a value and the keys of a file"},
		{toml("[base_kw]\nvalue = 3\n"), "is for a study without a feeder"},
		{toml("[generators]\nfile = \"dg.csv\"\n"), "dg.csv: file does not exist"},
		{swap(`"ieee13"`, `"C:\Users\f.dss"`), "write paths with /"},
		{swap("ieee13", "ieee31"), "did you mean ieee13?"},
		{swap(`"30m"`, "30"), "step is 30; give a length with its unit"},
		{swap("slots = 4", ""), "slots is not set"},
		{swap("slots = 4", "slots = 4.5"), "give a whole number"},
		{swap("slots = 4", "slots = 1000000"), "from 1 to 110000"},
		{swap(`2026-07-15 12:00"`, "2026-11-01 01:30\"\ntime_zone = \"America/Denver\""),
			"add the offset -06:00 or -07:00"},
		{swap("feeder = \"ieee13\"\n", ""), "a study without a feeder needs it"},

		{files{"evs.csv": absent, "ev.csv": ""}, "rename ev.csv"},
		{files{"EVs.xlsx": ""}, "could be meant as well"},
		{files{"Storage.csv": "id\n"}, "Storage.csv:1: there is no column bus or phase or capacity_kwh"},
		{files{"generators.xls": "\xd0\xcf\x11\xe0"}, "old .xls"},
		{evs("ev1,654,b" + stay + "5,7\n"), `evs.csv:2: vehicle "ev1": the feeder has no bus "654"; did you mean 645?`},
		{evs("ev1,645,a" + stay + "5,7\n"), "has only b, c"},
		{evs("ev1,645,x" + stay + "5,7\n"), `evs.csv:2: phase is "x"`},
		{evs("ev1,645,b" + stay + "NaN,7\n"), `evs.csv:2: energy_kwh is "NaN"`},
		{evs("ev1,645,b" + stay + "-5,7\n"), "energy_kwh is -5; give 0 or more"},
		{evs("ev1,645,b" + stay + "5,1e300\n"), "max_kw is 1e+300"},
		{evs(",645,b" + stay + "5,7\n"), "id is empty"},
		{evs("ev1,645,b,2026-07-15 18:00,2026-07-15 07:00,5,7\n"), "is before arrival"},
		{evs("ev1,645,b,2026-07-15 18:00Z,2026-07-15 19:00Z,5,7\n"), "set time_zone"},
		{evs(strings.Repeat("ev1,645,b"+stay+"5,7\n", 2)), `evs.csv:3: id "ev1" is also on line 2`},
		{files{"generators.csv": dgHeader + "ev1,632,a,0,1,0,0,0,0\n"},
			`generators.csv:2: id "ev1" is also at evs.csv:2`},
		{files{"generators.csv": dgHeader + strings.Repeat("g,632,a,0,1,0,0,0,0\n", 2)},
			`generators.csv:3: id "g" is also on line 2`},
		{files{"generators.csv": dgHeader + "g,632,a,2,1,0,0,0,0\n"}, "p_min_kw, 2, is above p_max_kw, 1"},

		{profiles("time,load,price\n"), "load has no value from 2026-07-15 12:00 to 2026-07-15 14:00"},
		{profiles("time,load,price\n2026-07-15 12:00,1,1\n2026-07-15 12:30,1,1\n2026-07-15 13:30,1,1\n"),
			"profiles.csv:4: load has no value from 2026-07-15 13:00 to 2026-07-15 13:30"},
		{profiles("time,load,price\n2026-07-15 12:00,1,1\n2026-07-15 12:30,1,1\n"),
			"price has no value from 2026-07-15 13:00 to 2026-07-15 14:00"},
		{profiles("time,load,price\n2026-07-15 12:00,1,1\n2026-07-15 12:00,1,2\n2026-07-15 13:00,1,1\n"),
			"profiles.csv:3: price has another value for the same time on line 2"},
		{profiles("time,end,load,price\n2026-07-15 12:00,14:00,1,1\n2026-07-15 13:00,14:00,1,1\n"),
			"overlaps that on line 3"},
		{profiles("time,load,prise\n00:00,1,1\n"), `if "prise" is meant`},
		{profiles("time,load,tariff\n00:00,1,1\n"), "there is no column price"},
		{profiles("time,load,Price ($/kWh)\n00:00,1,1\n"), "not the unit of price"},
		{profiles("when,load,price\n00:00,1,1\n"), "there is no column of times"},
		{profiles("time,load,price\n00:00,-1,1\n"), "load is -1"},
		{profiles("time,load,price\n00:00,1,inf\n"), `price is "inf"`},
		{profiles("time,load,price\n12:00,1,1\n24:00,1,1\n"), `times = "end"`},
		{files{"meters.csv": "time,634x\n00:00,1\n"},
			`meters.csv:1: the feeder has no load "634x"; did you mean "634a"?`},
		{files{"meters.csv": "time,634a (MW)\n00:00,1\n"}, "give it in kW"},
		{files{"meters.csv": "time,634a (kvar)\n00:00,1\n"}, "kvar alone"},
	} {
		if _, err := readFiles(with(c.changes)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		} else if strings.Contains(err.Error(), "%!") {
			t.Errorf("garbled: %v", err)
		}
	}
}

func TestManyFaultsInOneRun(t *testing.T) {
	_, err := readFiles(with(files{
		"study.toml":   head + "[limits]\nv_mim = 1\n",
		"profiles.csv": "time,load,price\n00:00,x,1\n",
		"evs.csv":      evsHeader + "a,645,b" + stay + "x,7\nb,nowhere,b" + stay + "5,7\n",
	}))
	var places []string
	for line := range strings.Lines(fmt.Sprint(err)) {
		places = append(places, strings.Fields(line)[0])
	}
	if !slices.Equal(places, []string{"study.toml:6:", "profiles.csv:2:", "evs.csv:2:", "evs.csv:3:"}) {
		t.Errorf("got %v", err)
	}
}

func TestHopelessStaysAreKept(t *testing.T) {
	s := mustRead(t, files{"evs.csv": evsHeader + `greedy,645,b,2026-07-15 12:10,2026-07-15 13:45,500,6
early,645.0,2.0,2026-07-15 08:00,2026-07-15 12:30,5,6
late,645,b,2026-07-15 13:50,2199-07-15 12:00,5,6
past,645,b,2026-07-14 12:00,2026-07-15 12:00,5,6
instant,645,b,2026-07-15 12:10,2026-07-15 12:10,5,6
`})
	var got []string
	for _, v := range s.Vehicles {
		first, maxKW := s.Horizon.Window(v)
		got = append(got, fmt.Sprintf("%d %.9g", first, maxKW))
	}
	if want := []string{"0 [4 6 6 3]", "0 [6]", "3 [2]", "0 []", "0 []"}; !slices.Equal(got, want) {
		t.Errorf("windows are %q; want %q", got, want)
	}
	expectNote(t, s, "1 of 5 stays lie wholly outside")
	expectNote(t, s, "2 of 5 stays reach beyond")
}

func TestStartSpellings(t *testing.T) {
	for text, want := range (files{
		"start = 2026-07-15 12:00:00":                                       "2026-07-15 12:00",
		"start = 2026-07-15T12:00:30":                                       "2026-07-15 12:00:30",
		"start = 2026-07-15":                                                "2026-07-15 00:00",
		"start = 2026-07-15T12:00:00Z":                                      "2026-07-15 12:00+00:00",
		"start = \"15.07.2026 12:00+02:00\"":                                "2026-07-15 12:00+02:00",
		"start = 2026-07-15T18:00:00Z\ntime_zone = \"america/los angeles\"": "2026-07-15 11:00-07:00",
		"start = \"2026-07-15 12:00\"\ntime_zone = \"UTC-07:00\"":           "2026-07-15 12:00-07:00",
	}) {
		s := mustRead(t, files{
			"study.toml":   "\ufefffeeder = \"IEEE13\"\r\nstep = \"15 min\"\r\nslots = 4\r\n" + text,
			"profiles.csv": "time,load,price\n00:00,1,1\n",
		})
		if got := s.Horizon.Label(0); got != want {
			t.Errorf("%s gives %s; want %s", text, got, want)
		}
	}
}

func TestParsePhases(t *testing.T) {
	for want, spellings := range map[string][]string{
		"a":   {"a", "A", "1", "1.0", "L1", "A-N", "L1-N", "Phase A", ".1"},
		"c":   {"c", "3", "cn", "phase 3"},
		"ab":  {"ab", "BA", "1.2", "1,2", "12", "a-b", "L1-L2", "A+B"},
		"ac":  {"ca", "3.1"},
		"abc": {"abc", "1.2.3", "1.2.3.0", "ABCN", "3-phase", "3ph", "three phase", "L1L2L3"},
		"":    {"", "d", "4", "0", "n", "aa", "abn", "1.2.0", "10", "-1", "1ph", "2-phase", "single phase", "l", "la"},
	} {
		for _, text := range spellings {
			if got, ok := ParsePhases(text); got.String() != want || ok != (want != "") {
				t.Errorf("%q gives %q, %v; want %q", text, got, ok, want)
			}
		}
	}
}

func TestWithoutFeeder(t *testing.T) {
	s := mustRead(t, files{
		"study.toml":   strings.TrimPrefix(head, "feeder = \"ieee13\"\n"),
		"profiles.csv": "time,Base (kW)\n12:00,100\n13:00,-5\n",
		"evs.csv":      "id,arrival,departure,energy_kwh,max_kw\nev1" + stay + "5,7\n",
	})
	if s.Network != nil || !slices.Equal(s.BaseKW, []float64{100, 100, -5, -5}) || s.CostQuadratic != 1 ||
		s.Vehicles[0].Port != (feeders.Port{}) {
		t.Errorf("got %+v", s)
	}
	expectNote(t, s, "gives no price")
	expectRoundTrip(t, s)
}

func expectRoundTrip(t *testing.T, s *Study) {
	t.Helper()
	written, err := Files(s)
	must(t, err)
	back, err := readFiles(written)
	must(t, err)
	plain := func(s *Study) string {
		return fmt.Sprint(s.Horizon.Label(0), s.Horizon.Label(s.Horizon.Slots), s.Limits, s.CostQuadratic, s.LoadScale,
			s.PricePerMWh, s.BaseKW, s.Vehicles, s.Generators)
	}
	if plain(back) != plain(s) || !reflect.DeepEqual(back.Feeder, s.Feeder) {
		t.Errorf("wrote %s\nread  %s", plain(s), plain(back))
	}
}

func TestFilesRoundTrip(t *testing.T) {
	expectRoundTrip(t, mustRead(t, files{
		"study.toml": "feeder = \"ieee13\"\nstart = \"2026-11-01 00:00\"\ntime_zone = \"America/Denver\"\n" +
			"step = \"90s\"\nslots = 200\n[limits]\nv_min = 0\nsubstation_kva = 5e6\n[supply]\ncost_quadratic = 0.1\n",
		"profiles.csv":   "time,load,price\n00:00,1.234,-1\n01:10,0.1,1e-7\n",
		"evs.csv":        evsHeader + "'=1+1,671,1.2,2026-11-01 01:30:05-07:00,2026-11-01 07:00,123.456,7.2\n",
		"generators.csv": dgHeader + "g,632,abc,0,60,-20,20,0.1,-8\n",
	}))
	expectRoundTrip(t, mustRead(t, files{"meters.csv": "time,634a\n00:00,5\n"}))
}

func TestReadFromDisk(t *testing.T) {
	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "A1",
		&[]any{"ID", "Bus", "Phase", "Arrival", "Departure", "Energy (kWh)", "Max kW"}))
	must(t, book.SetSheetRow("Sheet1", "A2", &[]any{1, "END", 1.2, 46218.5, 46218.75, 5.125, 7}))
	workbook, err := book.WriteToBuffer()
	must(t, err)
	root := t.TempDir()
	for name, text := range (files{
		"grid/Master.dss": "new circuit.c basekv=12.47 bus1=s\nnew line.l bus1=s bus2=end r1=0.1 x1=0.1 " +
			"r0=0.3 x0=0.3\n",
		"s/summer.toml": strings.Replace(head, `"ieee13"`, `'..\grid'`, 1) +
			"[load]\nvalue = 1\n[price]\nvalue = 2\n",
		"s/EVs.xlsx": workbook.String(),
	}) {
		must(t, os.MkdirAll(filepath.Join(root, filepath.Dir(name)), 0o777))
		must(t, os.WriteFile(filepath.Join(root, name), []byte(text), 0o666))
	}
	s, err := Read(filepath.Join(root, "s", "summer.toml"), Options{})
	must(t, err)
	v := s.Vehicles[0]
	if len(s.Inputs) != 3 || v.Port != (feeders.Port{Bus: "end", Phases: feeders.A | feeders.B}) || len(v.Legs) != 1 ||
		v.EnergyKWh != 5.125 || !v.Arrival.Equal(s.Horizon.Start) {
		t.Errorf("got %+v from %q", v, s.Inputs)
	}
	if opened, err := OpenFeeder(filepath.Join(root, "grid"), Options{}); err != nil || len(opened.Network.Buses) != 2 {
		t.Errorf("OpenFeeder gives %v, %v", opened, err)
	}
	for _, path := range []string{"grid", "none", "s/EVs.xlsx"} {
		if _, err := Read(filepath.Join(root, path), Options{}); err == nil {
			t.Errorf("%s is read as a study", path)
		}
	}
}

func FuzzRead(f *testing.F) {
	usual := with(nil)
	f.Add(head+"time_zone = \"Europe/Berlin\"\n[price]\nhold = true\ntimes = \"end\"\n", usual["profiles.csv"],
		"time,load,kwh\n2026-07-15 12:00,634a,1\n2026-07-15 13:00,634a,1\n")
	f.Add(head, "from,to,load,price\n07:00,22:00,1,2\n22:00,07:00,1,1\n", "time,634a\n0:00,1\n")
	f.Fuzz(func(t *testing.T, toml, profiles, meters string) {
		s, err := readFiles(with(files{"study.toml": toml, "profiles.csv": profiles, "meters.csv": meters}))
		if err == nil {
			_, err := Files(s) // refuses NaN, and profiles of the wrong length
			must(t, err)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for _, vehicles := range []int{0, 2000, 1_000_000} {
		b.Run(fmt.Sprint(vehicles), func(b *testing.B) {
			evs := []byte(evsHeader)
			for i := range vehicles {
				evs = fmt.Appendf(evs, "ev%d,%d,%c,2026-07-15 %d:%02d,2026-07-16 07:%02d,%d.25,7.2\n",
					i, 47+i%4, 'a'+i%3, 12+i%12, i%60, i%59, i%40)
			}
			dir := b.TempDir()
			for name, text := range (files{
				"study.toml":   "feeder = \"ieee123\"\nstart = \"2026-07-15 12:00\"\nstep = \"15m\"\nslots = 96\n",
				"profiles.csv": "time,load,price\n00:00,0.5,20\n17:00,1,60\n",
				"evs.csv":      string(evs),
			}) {
				must(b, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666))
			}
			b.ReportAllocs()
			for b.Loop() {
				_, err := Read(dir, Options{})
				must(b, err)
			}
		})
	}
}
