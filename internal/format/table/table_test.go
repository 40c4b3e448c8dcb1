package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

var fleetColumns = []Column{
	{Name: "id"}, {Name: "arrival", Kind: Times}, {Name: "energy_kwh", Kind: Numbers, Units: []string{"kWh"}},
}

// describe reads every row of a fleet, and gives them or the faults as text.
func describe(data []byte, opts Options) string {
	opts.Columns = fleetColumns
	t, err := Parse(data, "t.csv", opts)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for row := range t.Len() {
		rows = append(rows, fmt.Sprint(t.Text(row, t.Col("id")), "|",
			t.Time(row, t.Col("arrival")).Format(time.DateTime), "|", t.Number(row, t.Col("energy_kwh"))))
	}
	if t.Err() != nil {
		return t.Err().Error()
	}
	return strings.Join(rows, "\n")
}

func TestLayouts(t *testing.T) {
	const header, row = "id,arrival,energy_kwh\n", "é,2026-07-15 18:30,7.5\n"
	for name, text := range map[string]string{
		"no last line end":  header + strings.TrimSpace(row),
		"old Mac line ends": strings.ReplaceAll(header+row, "\n", "\r"),
		"sep line":          "sep=|\nid|arrival|energy_kwh\né|2026-07-15 18:30|7.5\n",
		"titles":            "Fleet, depot 4\nExported,today\n\n" + header + row,
		"loose header":      " ID , Arrival ,Energy [kWh],,\n" + row,
		"index column":      "," + header + "0," + row,
		"units row":         "ID,Arrival,Energy\n-,,[kWh]\n" + row,
		"joined files":      header + header + row,
		"comments":          "# id, arrival\n" + header + "# the van\n" + row,
		"totals":            header + row + "Total,,7.5\n",
		"full totals":       "arrival,id,energy_kwh\n2026-07-15 18:30,é,7.5\nSum,1,7.5\n",
		"padding":           header + ",,\n\u00a0é\u200b, \"2026-07-15 18:30\" ,\t7.5,,\n\n\x1a",
		"text formula":      header + "=\"é\",2026-07-15 18:30,7.5\n",
		"Windows-1252":      header + "\xe9,2026-07-15 18:30,7.5\n",
	} {
		if got := describe([]byte(text), Options{}); got != "é|2026-07-15 18:30:00|7.5" {
			t.Errorf("%s: %s", name, got)
		}
	}
	if got := describe([]byte(header+"\xa3\xf3d\x9f,2026-07-15 18:30,1\n"),
		Options{Encoding: "cp1250"}); !strings.HasPrefix(got, "Łódź|") {
		t.Errorf("code page 1250: %s", got)
	}
}

func TestRefusals(t *testing.T) {
	const header = "id,arrival,energy_kwh\n"
	for _, c := range [][2]string{
		{"", "t.csv: the file is empty"},
		{"id,arrivl,energy_kwh\n", `t.csv:1: unknown column "arrivl"; did you mean "arrival"?`},
		{"id,arrival\n", "t.csv:1: there is no column energy_kwh"},
		{"id,arrival,Energy (Wh)\n", "is in Wh, which is not the unit of energy_kwh"},
		{header + ",,Wh\n", "is in Wh, which is not the unit of energy_kwh"},
		{"id,arrival,Energy (kWh)\n,,Wh\n", `t.csv:2: energy_kwh is "Wh"`},
		{"id,ID,arrival,energy_kwh\n", "columns 1 and 2 are both id"},
		{header + "a,2026-07-15 18:30,7,5\n", "t.csv:2: the row has 4 cells, but the header has 3"},
		{header + "\"a,2026-07-15 18:30,7\nb,2026-07-15 18:30,7\n",
			"t.csv:2: a quotation mark opens a cell that is never closed"},
		{header + "\"a\nb\",2026-07-15 18:30,7\n\nc,2026-07-15 18:30\n", "t.csv:5: energy_kwh is empty"},
		{header + "a,x,y\n", "like 2026-07-15 18:30\nt.csv:2: energy_kwh"},
		{header + "a\x00b,c\n", "t.csv:2: this is not a text file"},
		{header + "Müllerstraße\n\xe9", "t.csv:3: the text is UTF-8, but for the byte 0xe9"},
		{"\xd0\xcf\x11\xe0", "old .xls"},
		{"\x1f\x8b\x08", "compressed"},
		{"PK\x03\x04", "the workbook cannot be read"},
		{header + "a" + strings.Repeat(",", MaxColumns), "over the limit of 16384 columns"},
	} {
		if got := describe([]byte(c[0]), Options{}); !strings.Contains(got, c[1]) {
			t.Errorf("%q gives %q; want %q", Clip(c[0]), got, c[1])
		}
	}
}

// Random fleets, saved by encoding/csv in random dialects, read back the same.
func TestDialectsReadTheSame(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	}
	layouts := []string{
		time.DateTime, "2006-01-02T15:04", "02.01.2006 15:04", "1/2/2006 3:04 PM", "02/01/2006 15:04:05",
		"2-Jan-06 15:04", "January 2, 2006 3:04 pm",
	}
	names := []string{
		"van", "Müller", "a,b", "a;b", `say "hi"`, "two\nlines", "=1+1", "'=x", "-3", "@home", "#7",
		"<b>", "a|b", "a\tb",
	}
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		start := time.Date(2026, time.Month(1+random.IntN(12)), 1+random.IntN(27), 0, 0, 0, 0, time.UTC)
		layout, mark, order := layouts[random.IntN(len(layouts))], []string{".", ","}[random.IntN(2)], random.Perm(3)
		var text bytes.Buffer
		text.WriteString([]string{"", "Fleet; July, 2026\n\n"}[random.IntN(2)])
		w := csv.NewWriter(&text)
		w.Comma, w.UseCRLF = rune(",;\t|"[random.IntN(4)]), random.IntN(2) == 0
		write := func(cells ...string) { _ = w.Write([]string{cells[order[0]], cells[order[1]], cells[order[2]]}) }
		write("ID", "Arrival", "Energy (kWh)")
		var want []string
		for range 1 + random.IntN(6) {
			id := names[random.IntN(len(names))]
			arrival := start.Add(time.Duration(random.IntN(2880)) * time.Minute)
			energy := float64(random.IntN(1e6)) / 100
			write(Guard(id), arrival.Format(layout),
				strings.Replace(strconv.FormatFloat(energy, 'f', 2, 64), ".", mark, 1))
			want = append(want, fmt.Sprint(id, "|", arrival.Format(time.DateTime), "|", energy))
		}
		w.Flush()
		data, err := encodings[random.IntN(len(encodings))].NewEncoder().Bytes(text.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		got := describe(data, Options{From: start, To: start.Add(48 * time.Hour)})
		if strings.ReplaceAll(got, "\r", "") != strings.Join(want, "\n") {
			t.Fatalf("seed %d:\n%s\ngives\n%s", seed, &text, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("id,arrival,energy_kwh\na,2026-07-15 18:30,7.5\n"))
	f.Add([]byte("sep=;\r\nTitle\nID;Arrival;Energy (kWh)\n\"a\"\"\";7/8/26 6:30 pm MDT;1.234,5 kWh\n'=1;46218.5;(3)"))
	f.Add([]byte("\xff\xfei\x00d\x00\t\x00x\x00\n\x001\x00"))
	zone := mustZone(f, "America/Denver")
	f.Fuzz(func(t *testing.T, data []byte) {
		describe(slices.Clone(data), Options{})
		table, err := Parse(data, "t.csv", Options{Zone: zone})
		if err != nil {
			return
		}
		for row := range table.Len() {
			for col := range table.Header {
				if x, err := table.ParseNumber(row, col); err == nil && !(math.Abs(x) <= math.MaxFloat64) {
					t.Errorf("%q is read as %v", table.Text(row, col), x)
				}
				if stamp, err := table.ParseStamp(row, col, -1); err == nil &&
					(stamp.Clock < 0 || stamp.Clock > 24*time.Hour) {
					t.Errorf("%q is read as %+v", table.Text(row, col), stamp)
				}
			}
		}
	})
}

func BenchmarkMillionRows(b *testing.B) {
	for _, dialect := range []struct{ name, header, row, layout string }{
		{"plain", "id,arrival,energy_kwh\n", "ev%d,%s,%d.25\n", "2006-01-02 15:04"},
		{"european", "id;arrival;energy_kwh\n", "ev%d;%s;%d,25\n", "02.01.2006 15:04"},
	} {
		text := []byte(dialect.header)
		for i := range int64(1_000_000) {
			text = fmt.Appendf(text, dialect.row, i, time.Unix(1_784_000_000+60*i, 0).UTC().Format(dialect.layout),
				i%90)
		}
		b.Run(dialect.name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				t, err := Parse(slices.Clone(text), "t.csv", Options{Columns: fleetColumns})
				if err != nil {
					b.Fatal(err)
				}
				for row := range t.Len() {
					t.Time(row, 1)
					t.Number(row, 2)
				}
				if t.Err() != nil {
					b.Fatal(t.Err())
				}
			}
		})
	}
}
