package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"gridplan/feeders/network"
)

func zoned(start, step string, slots int) string {
	return fmt.Sprintf("feeder = \"ieee13\"\ntime_zone = \"America/Denver\"\nstart = %q\nstep = %q\nslots = %d\n",
		start, step, slots)
}

func TestPriceFiles(t *testing.T) {
	const today, fall, spring = "2026-07-15 ", "2026-11-01 ", "2026-03-08 "
	rows := func(date string, rows ...string) string { return date + strings.Join(rows, "\n"+date) + "\n" }
	dayRow, hours := "2026-07-15", ""
	for hour := 1; hour <= 24; hour++ {
		dayRow, hours = fmt.Sprint(dayRow, ",", hour), fmt.Sprintf("%s,%02d:00", hours, hour)
	}
	fallHead, springHead := zoned(fall+"00:00", "1h", 4), zoned(spring+"00:00", "1h", 4)
	for _, c := range []struct {
		name, head, keys, file string
		want                   []float64
	}{
		{"held", head, "", "time,price\n" + rows(today, "12:00,1", "13:00,-2"), []float64{1, 1, -2, -2}},
		{"averaged, out of step", head, "",
			"time,price\n" + rows(today, "11:45,1", "12:15,3", "12:45,5", "13:15,7", "13:45,9"), []float64{2, 4, 6, 8}},
		{"bad cells elsewhere", head, "", "time,price\n" + rows(today, "10:00,n/a", "11:00,", "12:00,1", "13:00,2"),
			[]float64{1, 1, 2, 2}},
		{"ending", head, `times = "end"`, "time,price\n" + rows(today, "12:00,9", "13:00,1", "14:00,2"),
			[]float64{1, 1, 2, 2}},
		{"changes only", head, "hold = true", "time,price\n" + rows(today, "01:00,9", "01:15,1", "13:15,3"),
			[]float64{1, 1, 2, 3}},
		{"open-ended", head, "", "from,to,price\n1900-01-01 00:00,2199-12-31 00:00,7\n", []float64{7, 7, 7, 7}},
		{"date and time apart", head, "", "Date;Time;Price\n15.07.2026;12:00;1,5\n15.07.2026;13:00;2\n",
			[]float64{1.5, 1.5, 2, 2}},
		{"named and scaled", head, "column = \"ct\"\nscale = 10\ntime_column = \"Zeit\"", "Zeit,ct,price\n00:00,3,0\n",
			[]float64{30, 30, 30, 30}},
		{"units row", head, "", "time,price\n,EUR/MWh\n00:00,3\n", []float64{3, 3, 3, 3}},
		{"pasted settings", strings.NewReplacer("\n", "\r", " = ", "\u00a0=\u00a0").Replace(head), "",
			"time,price\n00:00,3\n", []float64{3, 3, 3, 3}},
		{"tariff", head, "", "time,price\n12:45,4\n07:00,2\n", []float64{2, 3, 4, 4}},
		{"tariff with ends", head, "", "from,to,price\n13:00,12:29,4\n12:30,12:59,2\n", []float64{4, 2, 4, 4}},
		{"a day to a row", head, "", hours + "\n" + dayRow + "\n", []float64{13, 13, 14, 14}},
		{"other dates, in UTC", zoned(today+"12:00", "1h", 2), `start = "2022-05-21 01:00"`,
			"INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,VALUE\n2022-05-21T07:00:00-00:00,2022-05-21T07:30:00-00:00,1\n" +
				"2022-05-21T07:30:00-00:00,2022-05-21T09:00:00-00:00,3\n", []float64{2, 3}},
		{"standard time", zoned(today+"12:00", "1h", 2), `time_zone = "-07:00"`,
			"time,price\n" + rows(today, "11:00,1", "12:00,2"), []float64{1, 2}},
		{"clocks back", fallHead, "", "time,price\n" + rows(fall, "00:00,1", "01:00,2", "01:00,3", "02:00,4"),
			[]float64{1, 2, 3, 4}},
		{"clocks back, newest first", fallHead, "",
			"time,price\n" + rows(fall, "02:00,4", "01:00,3", "01:00,2", "00:00,1"), []float64{1, 2, 3, 4}},
		{"clocks back, hour given once", fallHead, "", "time,price\n" + rows(fall, "00:00,1", "01:00,2", "02:00,4"),
			[]float64{1, 2, 2, 4}},
		{"clocks back, tariff", fallHead, "", "time,price\n00:00,1\n01:30,3\n", []float64{1, 2, 2, 3}},
		{"clocks forward", springHead, "", "time,price\n" + rows(spring, "00:00,1", "01:00,2", "02:00,9", "03:00,3",
			"04:00,4"), []float64{1, 2, 3, 4}},
		{"clocks forward, tariff", springHead, "", "time,price\n00:00,1\n02:30,2\n04:00,3\n", []float64{1, 1, 2, 3}},
	} {
		s, err := readFiles(with(files{
			"study.toml": c.head + "[load]\nvalue = 1\n[price]\nfile = \"p.csv\"\n" + c.keys, "p.csv": c.file,
		}))
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
		} else if !floats.EqualApprox(s.PricePerMWh, c.want, 1e-12) {
			t.Errorf("%s: got %v; want %v", c.name, s.PricePerMWh, c.want)
		}
	}
}

func TestDaysOfThreeLengths(t *testing.T) {
	for _, c := range []struct {
		start, next string
		slots, peak int // peak is the slot that starts at 17:00
	}{
		{"2026-03-08", "2026-03-09 00:00-06:00", 92, 64},
		{"2026-07-15", "2026-07-16 00:00-06:00", 96, 68},
		{"2026-11-01", "2026-11-02 00:00-07:00", 100, 72},
	} {
		s := mustRead(t, files{
			"study.toml": zoned(c.start, "15m", c.slots), "profiles.csv": "time,load,price\n17:00,1,60\n21:00,1,20\n",
		})
		clock := math.Mod(s.Loading().SlotStart(c.peak), 24)
		if got := s.Horizon.Label(c.slots); got != c.next || slices.Index(s.PricePerMWh, 60) != c.peak || clock != 17 {
			t.Errorf("%s ends at %s, with shapes at %v h and prices %v", c.start, got, clock, s.PricePerMWh)
		}
	}
}

// Shuffled rows at any step and offset give the means that counting minutes gives.
func TestResamplingAgainstMinutes(t *testing.T) {
	start := time.Date(2026, 7, 15, 12, 0, 0, 0, time.UTC)
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 1))
		step, fileStep, slots := 1+random.IntN(90), 1+random.IntN(90), 1+random.IntN(30)
		var rows []string
		want := make([]float64, slots)
		for at := -fileStep - random.IntN(200); at < slots*step; at += fileStep {
			price := random.IntN(200) - 50
			rows = append(rows,
				fmt.Sprintf("%s,1,%d\n", start.Add(time.Duration(at)*time.Minute).Format(time.DateTime), price))
			for minute := max(at, 0); minute < min(at+fileStep, slots*step); minute++ {
				want[minute/step] += float64(price) / float64(step)
			}
		}
		random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		s := mustRead(t, files{
			"study.toml":   zoned("2026-07-15 12:00", fmt.Sprint(step, "m"), slots),
			"profiles.csv": "time,load,price\n" + strings.Join(rows, ""),
		})
		if !floats.EqualApprox(s.PricePerMWh, want, 1e-9) {
			t.Fatalf("seed %d: got %v; want %v", seed, s.PricePerMWh, want)
		}
	}
}

// Load 652 of IEEE 13 is 128 kW and 86 kvar, alone on its bus.
func TestMeters(t *testing.T) {
	for _, c := range []struct {
		name, head, file string
		kw               []float64
		kvarPerKW        float64
	}{
		{"a column to a load", head, "time,Load.652\n2026-07-15 12:00,10\n2026-07-15 13:00,-4\n",
			[]float64{10, 10, -4, -4}, 86.0 / 128},
		{"energy", head, "time,652 (kWh),652 (kvar)\n2026-07-15 12:00,20,5\n2026-07-15 14:00,0,0\n",
			[]float64{10, 10, 10, 10}, 0.5},
		{"units row", head, "time,652,652\n,kWh,kvar\n2026-07-15 12:00,20,5\n2026-07-15 14:00,0,0\n",
			[]float64{10, 10, 10, 10}, 0.5},
		{"a row to a load", head, "load,time,kw,kvar\n652,12:00,8,2\n611,12:00,1,1\n652,13:00,4,1\n",
			[]float64{8, 8, 4, 4}, 0.25},
		{"off the step", zoned("2026-07-15 12:10", "20m", 3), "time,652\n12:00,2\n12:40,4\n",
			[]float64{2, 3, 4}, 86.0 / 128},
		{"new year", zoned("2028-12-31 22:00", "1h", 5), "time,652\n22:00,1\n23:00,2\n00:00,3\n01:00,4\n02:00,5\n",
			[]float64{1, 2, 3, 4, 5}, 86.0 / 128},
		{"clocks forward", zoned("2026-03-08 00:00", "1h", 4), "time,652\n00:00,1\n01:00,2\n03:00,3\n04:00,4\n",
			[]float64{1, 2, 3, 4}, 86.0 / 128},
		{"clocks back", zoned("2026-11-01 00:00", "1h", 3),
			"time,652\n2026-11-01 00:00,1\n2026-11-01 01:00,2\n2026-11-01 01:00,4\n", []float64{1, 3, 3}, 86.0 / 128},
	} {
		s := mustRead(t, files{
			"study.toml": c.head, "meters.csv": c.file, "profiles.csv": "time,load,price\n00:00,0.5,1\n13:00,0.8,1\n",
		})
		bus, _ := s.Network.BusIndex("652")
		var kw, kvar []float64
		s.Network.EachDemand(s.Loading(), func(leg network.Leg, p, q []float64) {
			if s.Network.Nodes[leg.From].Bus == bus {
				kw, kvar = slices.Clone(p), slices.Clone(q)
			}
		})
		if !floats.EqualApprox(kw, c.kw, 1e-9) ||
			!floats.EqualApprox(kvar, floats.ScaleTo(make([]float64, len(c.kw)), c.kvarPerKW, c.kw), 1e-9) {
			t.Errorf("%s: the load draws %v kW and %v kvar; want %v kW", c.name, kw, kvar, c.kw)
		}
	}
}

func TestNamelessMeterIsNoted(t *testing.T) {
	s := mustRead(t, files{"meters.csv": "time,,652\n00:00,1,2\n"})
	expectNote(t, s, "column 2 has no name")
}

func TestOtherUnitNamesItsSettings(t *testing.T) {
	const want = `under [price], set column = "price (ct/kWh)" and a scale that turns it into $/MWh`
	_, err := readFiles(with(files{"profiles.csv": "time,load,price\n,,ct/kWh\n00:00,1,3\n"}))
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v; want %s", err, want)
	}
}

func TestUnusedMeterColumnIsNoted(t *testing.T) {
	s := mustRead(t, files{"meters.csv": "time,load,kw,reactive\n00:00,634a,100,70\n"})
	if want := "meters.csv: these columns are not used: reactive"; !slices.Contains(s.Notes, want) {
		t.Errorf("got %q; want %q", s.Notes, want)
	}
}
