package report

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"gridplan/feeders"
	"gridplan/feeders/network"
	"gridplan/study"
)

func ExampleNumber() {
	fmt.Println(Number(1234567.891, 2), Number(-999.96, 1), Number(-0.001, 1), Number(123, 0))
	// Output: 1,234,567.89 −1,000.0 0.0 123
}

func render(t *testing.T, text string, blocks ...Block) string {
	t.Helper()
	var page strings.Builder
	err := (Page{Title: text, Subtitle: text, Verdict: text, Sections: []Section{{text, blocks}}}).Write(&page)
	if err != nil {
		t.Fatal(err)
	}
	return page.String()
}

// randomTree has n buses in preorder, and no coordinates.
func randomTree(n int, seed uint64) *network.Network {
	random := rand.New(rand.NewPCG(seed, 0))
	buses := []network.Bus{{Parent: -1}}
	for b := 1; b < n; b++ {
		parent := b - 1
		for parent > 0 && random.Float64() < 0.49 {
			parent = buses[parent].Parent
		}
		buses = append(buses, network.Bus{Parent: parent})
	}
	return &network.Network{Feeder: &feeders.Feeder{}, Buses: buses}
}

func TestTextStaysText(t *testing.T) {
	const text = `"><script>`
	n := randomTree(1, 1)
	n.Buses[0].Name = text
	page := render(t, text, Paragraph(text), Row{Caption(text)}, List{Items: []string{text}},
		Figures{{text, text, text, text, text}},
		Table{
			Columns: []Column{{Name: text}}, Rows: 1015, File: text, Row: func(int) []string { return []string{text} },
		},
		Map{
			Title: text, Layout: NewLayout(n), Values: []float64{math.NaN()}, Bands: []Band{{Name: text}},
			Unknown: text, Mark: Mark{Text: text},
		})
	if strings.Contains(page, "<script") || strings.Count(page, "<td>") != MaxRows ||
		!strings.Contains(page, "And 1,000 more, in &#34;&gt;&lt;script&gt;.") {
		t.Error(page)
	}
}

func TestTreeGivesEachBusItsOwnPlace(t *testing.T) {
	for seed := range uint64(50) {
		seen := map[point]bool{}
		for _, p := range treePoints(randomTree(300, seed).Buses) {
			seen[p] = true
		}
		if len(seen) != 300 {
			t.Fatalf("seed %d: %d places for 300 buses", seed, len(seen))
		}
	}
}

func TestVastMapIsSmallAndKeepsTheWorst(t *testing.T) {
	const buses = 300_000
	m := Map{
		Layout: NewLayout(randomTree(buses, 1)), Values: make([]float64, buses),
		Bands: []Band{{Color: Ramp[0]}, {From: 1, To: 1, Color: Ramp[4]}},
	}
	m.Values[buses/2] = 1
	page := render(t, "", m)
	_, worst, _ := strings.Cut(page, `<path stroke="#b2102b" stroke-width="3.0" d="`)
	if len(page) > 600_000 || !strings.HasPrefix(worst, "M") {
		t.Errorf("%d bytes, and the worst is %.20q", len(page), worst)
	}
}

func TestCoordinates(t *testing.T) {
	// Each places bus i of 12 on a diagonal. aspect is its width over its height.
	for name, c := range map[string]struct {
		place   func(i float64) (x, y float64)
		located int
		aspect  float64
	}{
		"plane":          {func(i float64) (x, y float64) { return 200 * i, 100 * i }, 12, 2},
		"degrees":        {func(i float64) (x, y float64) { return 10 + i/1e3, 60 + i/1e3 }, 12, 0.5},
		"latitude first": {func(i float64) (x, y float64) { return 60 + i/1e3, -150 + i/1e3 }, 12, 0.5},
		"zero for none": {func(i float64) (x, y float64) {
			return min(i, 1) * (5e5 + i), min(i, 1) * (4e6 + i)
		}, 11, 1},
		"all alike": {func(float64) (x, y float64) { return 3, 3 }, 0, 0},
		"too few":   {func(i float64) (x, y float64) { return math.Sqrt(1 - i), i }, 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			opened, err := study.OpenFeeder("ieee13", study.Options{})
			if err != nil {
				t.Fatal(err)
			}
			n := opened.Network
			n.Feeder.Buses = nil
			for i, bus := range n.Buses[:12] {
				x, y := c.place(float64(i))
				n.Feeder.Buses = append(n.Feeder.Buses, feeders.Bus{Name: bus.Name, X: x, Y: y, Located: true})
			}
			l := NewLayout(n)
			if l.located != c.located {
				t.Fatalf("%d buses are located, want %d", l.located, c.located)
			}
			if c.located == 0 {
				return
			}
			from, to := l.spots[1], l.spots[11]
			if aspect := float64(to.x-from.x) / float64(from.y-to.y); math.Abs(aspect-c.aspect) > 0.01 {
				t.Errorf("the aspect is %v, want %v", aspect, c.aspect)
			}
			if l.spots[12] != l.spots[n.Buses[12].Parent] ||
				!strings.Contains(string(l.Caption()), strconv.Itoa(len(n.Buses)-c.located)+" of") {
				t.Errorf("a bus with no coordinates is at %v: %s", l.spots[12], l.Caption())
			}
		})
	}
}
