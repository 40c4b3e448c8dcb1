package table

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func mustZone(t testing.TB, name string) *time.Location {
	t.Helper()
	zone, err := time.LoadLocation(name)
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

// oneColumn makes a table whose second column, c, holds the cells.
func oneColumn(t *testing.T, separator string, c Column, opts Options, cells ...string) *Table {
	t.Helper()
	text := "id" + separator + c.Name + "\n"
	for _, cell := range cells {
		text += "x" + separator + `"` + cell + "\"\n"
	}
	opts.Columns = []Column{{Name: "id"}, c}
	table, err := Parse([]byte(text), "t.csv", opts)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestNumberSpellings(t *testing.T) {
	energy := Column{Name: "energy_kwh", Kind: Numbers}
	price := Column{Name: "price", Kind: Numbers, Units: []string{"$/MWh"}}
	load := Column{Name: "load", Kind: Numbers, Units: []string{"pu"}}
	for _, c := range []struct {
		column Column
		cell   string
		want   float64
	}{
		{energy, "7", 7}, {energy, "+7.5", 7.5}, {energy, "7,5", 7.5}, {energy, ".5", 0.5}, {energy, "7.", 7},
		{energy, "007", 7},
		{energy, "0,125", 0.125}, {energy, "1234,567", 1234.567}, {energy, "1,234.5", 1234.5},
		{energy, "1.234,5", 1234.5},
		{energy, "1 234,5", 1234.5}, {energy, "1\u202f234,5", 1234.5}, {energy, "1’234.5", 1234.5},
		{energy, "1.234.567", 1234567},
		{energy, "1.5e3", 1500}, {energy, "1,500E-3", 0.0015}, {energy, "−3", -3}, {energy, "3-", -3},
		{energy, "(3.5)", -3.5}, {energy, "7.5 kWh", 7.5},
		{price, "$16.50", 16.5}, {price, "-$16", -16}, {price, "16,5 €", 16.5}, {price, "16 EUR/MWh", 16},
		{load, "50%", 0.5},
	} {
		if got, err := oneColumn(t, ",", c.column, Options{}, c.cell).ParseNumber(0, 1); got != c.want || err != nil {
			t.Errorf("%q gives %v, %v; want %v", c.cell, got, err, c.want)
		}
	}
	for _, cell := range []string{
		"", "NaN", "inf", "-Infinity", "1e999", "0x10", "1_000", "7 Wh", "7 kW", "1.2.3", "1,23,4", "--3", "-3-",
		"60,-", "(-3)", "-", ".", "e5", "5%", "$5", "1 2", "#N/A", "12:30",
	} {
		if got, err := oneColumn(t, ",", energy, Options{}, cell).ParseNumber(0, 1); err == nil {
			t.Errorf("%q gives %v; want a fault", cell, got)
		}
	}
}

func TestDoubtfulMark(t *testing.T) {
	for _, c := range []struct {
		separator string
		decimal   byte
		cells     []string
		want      float64 // 0 for ambiguous
	}{
		{",", 0, []string{"1.234"}, 1.234}, {";", 0, []string{"1,234"}, 1.234},
		{",", 0, []string{"1,234"}, 0}, {";", 0, []string{"1.234"}, 0}, {"\t", 0, []string{"1.234"}, 0},
		{";", 0, []string{"1.234", "2,5"}, 1234}, {";", 0, []string{"1.234", "2.5"}, 1.234},
		{",", 0, []string{"1,234", "2.5"}, 1234},
		{";", 0, []string{"1.234", "2.5", "2,5"}, 0}, {"\t", ',', []string{"1.234"}, 1234},
		{"\t", '.', []string{"1.234"}, 1.234},
	} {
		got, err := oneColumn(t, c.separator, Column{Name: "x", Kind: Numbers}, Options{Decimal: c.decimal},
			c.cells...).ParseNumber(0, 1)
		if got != c.want || errors.Is(err, ErrAmbiguous) != (c.want == 0) {
			t.Errorf("%q between %q gives %v, %v; want %v", c.cells, c.separator, got, err, c.want)
		}
	}
}

var when = Column{Name: "when", Kind: Times}

func TestTimeSpellings(t *testing.T) {
	denver := mustZone(t, "America/Denver")
	want := time.Date(2026, 7, 15, 18, 30, 0, 0, denver)
	for _, cell := range []string{
		"2026-07-15 18:30", "2026-07-15T18:30:00", "2026-07-15 18:30:00.000", "2026/7/15 18:30", "2026.07.15 18:30",
		"20260715T1830", "20260715183000",
		"15.07.2026 18:30", "15.7.26 18.30", "15/07/2026 18h30", "15-07-2026, 18:30 Uhr", "7/15/2026 6:30 PM",
		"7/15/26 6:30pm", "7/15/2026 6:30\u202fp.m.",
		"15-Jul-2026 18:30", "15-JUL-26 18:30", "Jul 15, 2026 6:30 PM", "Wednesday, July 15th, 2026 at 6:30 PM",
		"15. Juli 2026 um 18:30",
		"15 juillet 2026 à 18:30", "15 de julio de 2026 18:30", "2026年7月15日 18:30", "Wed, 15 Jul 2026 18:30:00 -0600",
		"2026-07-16T00:30:00Z", "2026/07/16 00:30:00+00", "2026-07-16 00:30:00-00:00", "2026-07-16 00:30 UTC",
		"2026-07-16 06:00+05:30", "2026-07-15 18:30 MDT",
		"46218.7708333333", "46218,7708333333", "1784161800", "1784161800000",
	} {
		table := oneColumn(t, ",", when, Options{Zone: denver}, cell)
		if got := table.Time(0, 1); !got.Equal(want) || table.Err() != nil {
			t.Errorf("%q gives %v, %v", cell, got, table.Err())
		}
	}
	for _, cell := range []string{
		"", "soon", "18:30", "2026-02-30 10:00", "2026-13-01 10:00", "2026-07-15 25:00", "2026-07-15 24:01",
		"2026-07-15 18:60", "2026-07-15 18:3",
		"2026-07-15 13:00 PM", "2026-07-15 18:30 MST", "2026-03-08 02:30", "0026-07-15 18:30", "2026-07-15 18:30+25",
		"7/15 18:30", "42", "07/08/2026 10:00",
	} {
		table := oneColumn(t, ",", when, Options{Zone: denver}, cell)
		if got := table.Time(0, 1); table.Err() == nil {
			t.Errorf("%q gives %v; want a fault", cell, got)
		}
	}
}

func TestDateOrder(t *testing.T) {
	july8 := time.Date(2026, 7, 8, 0, 0, 0, 0, time.UTC)
	period := Options{From: july8, To: july8.Add(24 * time.Hour)}
	for _, c := range []struct {
		opts  Options
		cells []string
		want  string
	}{
		{Options{}, []string{"07/08/2026", "07/13/2026"}, "2026-07-08"},
		{Options{}, []string{"07/08/2026", "13/08/2026"}, "2026-08-07"},
		{Options{}, []string{"07.08.2026"}, "2026-08-07"},
		{Options{}, []string{"07/07/2026"}, "2026-07-07"},
		{Options{DateOrder: DayFirst}, []string{"07/08/2026"}, "2026-08-07"},
		{period, []string{"07/08/2026"}, "2026-07-08"},
		{period, []string{"08/07/2026"}, "2026-07-08"},
		{period, []string{"26/07/08"}, "2026-07-08"},
		{period, []string{"03/04/2026"}, ""},
	} {
		stamp, err := oneColumn(t, ",", when, c.opts, c.cells...).ParseStamp(0, 1, -1)
		if c.want == "" && !errors.Is(err, ErrAmbiguous) || c.want != "" && stamp.Time.Format(time.DateOnly) != c.want {
			t.Errorf("%q gives %v, %v; want %q", c.cells, stamp.Time, err, c.want)
		}
	}
}

func TestClockChanges(t *testing.T) {
	opts := Options{Zone: mustZone(t, "Europe/Berlin")}
	table, err := Parse([]byte("from,to\n2026-10-25 02:50,2026-10-25 02:10\n2026-03-29 02:30,2026-10-25 02:10 CET\n"),
		"t.csv", opts)
	if err != nil {
		t.Fatal(err)
	}
	if start, end := table.Period(0, 0, 1); end.Sub(start) != 20*time.Minute || len(table.Notes) != 1 {
		t.Errorf("a stay across the change is %v to %v, with notes %q", start, end, table.Notes)
	}
	if _, err := table.ParseStamp(1, 0, -1); !errors.Is(err, ErrSkipped) {
		t.Errorf("a skipped time gives %v", err)
	}
	if got := table.Time(1, 1).UTC().Format("15:04"); got != "01:10" {
		t.Errorf("02:10 CET is %s UTC", got)
	}
}

func TestZoneInHeaderAndSeparateClock(t *testing.T) {
	opts := Options{Zone: mustZone(t, "America/Denver")}
	table, err := Parse([]byte("Start (UTC),Date,Time\n2026-07-16 00:30,7/15/2026,6:30 PM\n"), "t.csv", opts)
	if err != nil {
		t.Fatal(err)
	}
	joined, err := table.ParseStamp(0, 1, 2)
	if got := table.Time(0, 0); err != nil || !got.Equal(joined.Time) || got.Hour() != 18 {
		t.Errorf("got %v and %v, %v", got, joined.Time, err)
	}
	if _, err := oneColumn(t, ",", when, Options{}, "2026-07-16 00:30Z").ParseStamp(0, 1,
		-1); !errors.Is(err, ErrAmbiguous) {
		t.Errorf("an offset without a local zone gives %v", err)
	}
}

// The quick readers must agree with the general ones, on damaged cells too.
func TestQuickReadersAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	damage := func(cell string) string {
		if random.IntN(3) > 0 {
			return cell
		}
		at := random.IntN(len(cell))
		return cell[:at] + string("0123456789-:. T/x"[random.IntN(17)]) + cell[at+1:]
	}
	taken := 0
	for _, name := range []string{"UTC", "America/Denver", "Australia/Lord_Howe", "Pacific/Apia", "America/Havana"} {
		table := &Table{opts: Options{Zone: mustZone(t, name)}}
		for range 20_000 {
			cell := damage(time.Unix(1_293_840_000+random.Int64N(2*365*86400),
				0).UTC().Format(time.DateTime)[:16+3*random.IntN(2)])
			if quick, ok := table.quickStamp(cell); ok {
				taken++
				p, _ := readSpelling(cell, false)
				if general, problem := p.resolve(p.order, &table.opts); problem != nil || quick != general {
					t.Fatalf("%q in %s: quick %v, general %v, %v", cell, name, quick, general, problem)
				}
			}
			cell = damage(strings.TrimSpace(fmt.Sprintf("%.*f", random.IntN(12), random.ExpFloat64()*300)))
			if quick, ok := quickNumber(cell); ok {
				taken++
				if general, ok := readNumber(cell, nil); !ok || general.doubtful != 0 || general.value != quick {
					t.Fatalf("%q: quick %v, general %+v", cell, quick, general)
				}
			}
		}
	}
	if taken < 140_000 {
		t.Errorf("the quick readers took only %d of 200,000 cells", taken)
	}
}
