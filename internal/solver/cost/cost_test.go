package cost

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"gridplan/battery"
	"gridplan/busadmm"
	"gridplan/internal/format/mps"
	"gridplan/study"
)

// halfHours has one phase, two slots, a generator and a battery.
func halfHours() *busadmm.Problem {
	p := &busadmm.Problem{
		Hours: 0.5, SupplyKW: [][]float64{{1000, 0}},
		Generators: []busadmm.Generator{{CostQuadratic: 8, CostPerMWh: 100}},
		Batteries:  []busadmm.Battery{{Battery: battery.Battery{Degradation: 0.01}}},
	}
	State(p, &study.Study{PricePerMWh: []float64{30, 50}, CostQuadratic: 10})
	return p
}

func TestOf(t *testing.T) {
	c := Of(halfHours(), Use{
		SupplyKW: [][]float64{{1000, 2000}}, GeneratorKW: [][]float64{{0, -500}}, BatteryKW: [][]float64{{10, -20}},
	})
	const (
		energy     = (10*1 + 30*1 + 10*4 + 50*2) / 2.0
		generation = (8*0.25 + 100*0.5) / 2
		wear       = 0.01 * (100 + 400) / 2
	)
	if math.Abs(c.Total-(energy+generation+wear)) > 1e-12 || math.Abs(c.Wear-wear) > 1e-12 {
		t.Errorf("got %+v", c)
	}
	if !floats.EqualApprox(c.MarginalPerMWh[0], []float64{30 + 20, 50 + 40}, 1e-12) {
		t.Errorf("the marginal prices are %v", c.MarginalPerMWh)
	}
}

func TestSkip(t *testing.T) {
	p := halfHours()
	Skip(p, 1)
	if c := Of(p, Use{SupplyKW: [][]float64{{2000}}}); math.Abs(c.Total-(10*4+50*2)/2) > 1e-12 {
		t.Errorf("the second slot alone costs %v", c.Total)
	}
}

func TestExport(t *testing.T) {
	var program mps.Program
	column := func(name string) int { return program.AddColumn(mps.Column{Name: name, High: 1}) }
	Export(halfHours(), &program, &Columns{
		Supply:     [][]int{{column("first"), column("second")}},
		Generators: [][]int{{column("generator")}}, Batteries: [][]int{{column("battery")}},
	})
	var text strings.Builder
	if err := program.Write(&text); err != nil {
		t.Fatal(err)
	}
	// A kW for half an hour is 1/2000 MWh. MPS states twice the factor of a square.
	for _, want := range []string{" second cost 0.025\n", " generator cost -0.05\n", " battery battery 0.01\n"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("%q is not in\n%s", want, &text)
		}
	}
	if idleCost := (10 + 30) / 2.0; math.Abs(program.Constant-idleCost) > 1e-12 {
		t.Errorf("the constant is %v", program.Constant)
	}
}

func TestIsEnergyAlone(t *testing.T) {
	s := &study.Study{Storage: []study.Storage{{}}}
	if !IsEnergyAlone(s) {
		t.Error("a battery that does not wear costs nothing")
	}
	s.Storage[0].Degradation = 0.01
	if IsEnergyAlone(s) {
		t.Error("wear is not energy")
	}
}
