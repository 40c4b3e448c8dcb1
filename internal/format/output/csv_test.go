package output

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"gridplan/internal/format/table"
)

func ExampleNewCSV() {
	c := NewCSV(os.Stdout, "id", "slot", "kw")
	c.Text("=1+1").Int(3).Float(7.25, 3).End()
	c.Text("van, red").Int(4).Float(-0.0001, 3).End()
	fmt.Println(c.Flush())
	// Output:
	// id,slot,kw
	// '=1+1,3,7.250
	// "van, red",4,0.000
	// <nil>
}

func TestFixedMatchesStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 300_000 {
		decimals := random.IntN(16) - 1
		x := random.NormFloat64() * math.Pow10(random.IntN(30)-14)
		if i%2 == 0 { // at or beside a tie
			x = (float64(random.Int64N(1<<random.IntN(50))) + 0.5) / math.Pow10(decimals)
		}
		want := strconv.FormatFloat(x, 'f', decimals, 64)
		if strings.Trim(want, "-0.") == "" {
			want = strings.TrimPrefix(want, "-")
		}
		if got := string(appendFixed(nil, x, decimals)); got != want {
			t.Fatalf("%v to %d decimals is %s; want %s", x, decimals, got, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+A1": "'+A1", "-1+1": "'-1+1", "@SUM(A1)": "'@SUM(A1)", "'=x": "''=x", "-12.5": "-12.5",
		`a"b`: `"a""b"`, "a\nb": "\"a\nb\"", "a;b": `"a;b"`, "<script>": "<script>",
	} {
		var buffer bytes.Buffer
		c := NewCSV(&buffer, "a", "b")
		c.Text(text).Cell(NewCell(text)).End()
		must(t, c.Flush())
		if got := buffer.String(); got != "a,b\n"+want+","+want+"\n" {
			t.Errorf("%q is written as %q", text, got)
		}
		read, err := table.Parse(buffer.Bytes(), "t.csv", table.Options{})
		must(t, err)
		if got := read.Text(0, 0); got != text {
			t.Errorf("%q is read back as %q", text, got)
		}
	}
}

func TestBadRowsAreErrors(t *testing.T) {
	for want, write := range map[string]func(*CSV){
		"kw on line 2 is NaN":  func(c *CSV) { c.Int(1).Float(math.NaN(), 3) },
		"id on line 2 is -Inf": func(c *CSV) { c.Float(math.Inf(-1), 3).Int(1) },
		"line 2 has 1 cells":   func(c *CSV) { c.Int(1) },
	} {
		c := NewCSV(io.Discard, "id", "kw")
		write(c)
		if err := c.Flush(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v; want %q", err, want)
		}
	}
}

func BenchmarkRow(b *testing.B) {
	c := NewCSV(io.Discard, "time", "id", "kw", "kvar")
	label := NewCell("2026-07-15 12:00")
	b.ReportAllocs()
	for x := 0.0; b.Loop(); x += 0.0001237 {
		c.Cell(label).Text("ev1234").Float(x, 4).Float(0, 4).End()
	}
}
