package correction

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestProjectionByHand(t *testing.T) {
	type kw = []float64
	limit := func(sign, bound float64, slopes ...float64) row {
		return row{slope: &slope{byColumn: slopes}, sign: sign, bound: bound, tolerance: 1e-6}
	}
	local := limit(1, 10, 1, 0.25, 0)
	local.chief = []int{0}
	exhausted := limit(1, 1, 1, 0.25, 0)
	exhausted.chief = []int{0}
	for _, c := range []struct {
		name       string
		give, want kw
		rows       []row
	}{
		{"a row that holds", kw{1, 1, 1}, kw{10, 8, 2}, []row{limit(1, 21, 1, 1, 1)}},
		{"an equal cut", kw{1, 1, 1}, kw{9, 7, 1}, []row{limit(1, 17, 1, 1, 1)}},
		{"a cut by give", kw{4, 1, 1}, kw{6, 7, 1}, []row{limit(1, 14, 1, 1, 1)}},
		{"a column at its least", kw{1, 1, 1}, kw{6, 4, 0}, []row{limit(1, 10, 1, 1, 1)}},
		{"a lower bound, with a column at its most", kw{1, 1, 1}, kw{10, 9.5, 3.5}, []row{limit(-1, -23, 1, 1, 1)}},
		{"a row within another", kw{1, 1, 1}, kw{5, 7, 1}, []row{limit(1, 5, 1, 0, 0), limit(1, 13, 1, 1, 1)}},
		{"a chief column alone", kw{1, 1, 1}, kw{8, 8, 2}, []row{local}},
		{"the others once it is spent", kw{1, 1, 1}, kw{0, 4, 2}, []row{exhausted}},
	} {
		b := box{want: kw{10, 8, 2}, least: kw{0, 0, 0}, most: kw{10, 10, 10}, give: c.give}
		x, excess := project(&b, slices.Clone(c.rows), 4*mostPasses)
		if excess > 1 || !floats.EqualApprox(x, c.want, 1e-5) {
			t.Errorf("%s: got %v with an excess of %v, want %v", c.name, x, excess, c.want)
		}
	}
}

func TestRowThatCannotHoldIsReported(t *testing.T) {
	b := box{want: []float64{5}, least: []float64{2}, most: []float64{10}, give: []float64{1}}
	x, excess := project(&b, []row{{slope: &slope{byColumn: []float64{1}}, sign: 1, bound: 1, tolerance: 0.1}},
		mostPasses)
	if x[0] != 2 || excess != 10 {
		t.Errorf("got %v with an excess of %v, want 2 and 10", x, excess)
	}
}

func TestDrawBackStopsAtTheFirstRow(t *testing.T) {
	x := []float64{10, 20}
	drawBack(x, []float64{2, 0}, []row{
		{slope: &slope{byColumn: []float64{1, 0}}, sign: 1, bound: 7, tolerance: 1},
		{slope: &slope{byColumn: []float64{0, 1}}, sign: 1, bound: 4, tolerance: 1},
	})
	if !slices.Equal(x, []float64{4, 5}) {
		t.Errorf("got %v, want a quarter of the way, [4 5]", x)
	}
}

func TestColumnIsSharedByGiveAndFloors(t *testing.T) {
	for _, c := range []struct {
		name        string
		more, floor float64
		want        []float64
	}{
		{"by give", -4, 0, []float64{3, 5}},
		{"one at its least", -9, 0, []float64{0, 3}},
		{"one below its floor, whose share goes to the next", -6, 2, []float64{0, 6}},
	} {
		got := make([]float64, 2)
		sum := shareAmong([]device{
			{want: 6, most: 7, give: 3, floor: c.floor, out: &got[0]},
			{want: 6, most: 7, give: 1, floor: c.floor, out: &got[1]},
		}, c.more)
		if !floats.EqualApprox(got, c.want, 1e-12) || sum != floats.Sum(got) {
			t.Errorf("%s: got %v, which is said to be %v; want %v", c.name, got, sum, c.want)
		}
	}
}
